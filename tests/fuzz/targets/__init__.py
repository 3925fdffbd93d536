"""Every target, by name."""

from importlib import import_module
from pkgutil import iter_modules

TARGETS = {
    target.name: target
    for module in iter_modules(__path__)
    for target in import_module(f"{__name__}.{module.name}").TARGETS
}
