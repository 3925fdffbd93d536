"""What pyproject.toml cannot say: the C extension, and folders that install under other names."""

from setuptools import find_packages, setup

setup(
    packages=[
        *find_packages(include=["edge", "edge.*", "firmware_bridge", "firmware_bridge.*"]),
        "edge.models",
        "edge_tools",
        *(f"edge_tools.{name}" for name in find_packages("tools")),
    ],
    package_dir={"edge.models": "models", "edge_tools": "tools"},
    cffi_modules=["native/extension.py:builder"],
)
