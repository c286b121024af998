"""The scripting interface as plain data, to compare a release with what is here now."""

import inspect

import bpy
import numpy as np


def described_argument(argument):
    if argument.type == "COLLECTION":
        fields = argument.fixed_type.properties
        return {"type": argument.type, "choices": sorted(fields.keys())}
    default = argument.default_array if getattr(argument, "is_array", False) else argument.default
    if argument.type == "FLOAT":
        default = np.round(default, 6)
    choices = argument.enum_items.keys() if argument.type == "ENUM" else []
    return {"type": argument.type, "default": np.asarray(default).tolist(), "choices": choices}


def described_operators():
    described = {}
    for name in dir(bpy.ops.trunnion):
        arguments = getattr(bpy.ops.trunnion, name).get_rna_type().properties
        described[name] = {
            each.identifier: described_argument(each)
            for each in arguments
            if each.identifier != "rna_type"
        }
    return described


def described_core(core):
    """Each exported name, with its parameters and their defaults."""
    described = {}
    for name in core.__all__:
        value = getattr(core, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        has_signature = callable(value) and not is_error
        parameters = inspect.signature(value).parameters.values() if has_signature else ()
        described[name] = [str(each.replace(annotation=each.empty)) for each in parameters]
    return described
