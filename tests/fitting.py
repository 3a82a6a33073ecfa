"""The insides of the public handles, and a handle for any model in the list."""

from explorer.answers.inquiry import Inquiry
from explorer.core.handles import inner
from explorer.handles.kinds import handle_of


def means(observations):
    return inner(observations).means()


def model_of(completion):
    return inner(completion).model


def completed(model, observations, **options):
    fitted = model.complete(means(observations), **options)
    return handle_of(Inquiry.of_model(fitted, inner(observations)))
