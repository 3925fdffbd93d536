"""The classifiers that Simjanoska (2019) stacks, as scikit-learn has them."""

from __future__ import annotations

from typing import Any

from edge.errors import import_extra

_TREES = 20  # in a forest; few, since the stacks are fitted hundreds of times


def sklearn(module: str) -> Any:
    return import_extra(f"sklearn.{module}", "evaluate")


def scaled(classifier: Any) -> Any:
    return sklearn("pipeline").make_pipeline(sklearn("preprocessing").StandardScaler(), classifier)


def forest() -> Any:
    return sklearn("ensemble").RandomForestClassifier(_TREES, random_state=0)


def learners() -> dict[str, Any]:
    """The SVM is linear, as WEKA's is. A tree that splits by entropy stands in for J48."""
    ensemble = sklearn("ensemble")
    tree = sklearn("tree").DecisionTreeClassifier(
        criterion="entropy", min_samples_leaf=2, random_state=0
    )
    svm = sklearn("linear_model").SGDClassifier("modified_huber", alpha=0.01, random_state=0)
    return {
        "knn": scaled(sklearn("neighbors").KNeighborsClassifier()),
        "tree": tree,
        "bayes": sklearn("naive_bayes").GaussianNB(),
        "svm": scaled(svm),
        "boosting": ensemble.AdaBoostClassifier(n_estimators=10, random_state=0),
        "forest": forest(),
        "bagging": ensemble.BaggingClassifier(tree, random_state=0),
    }
