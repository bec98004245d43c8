"""A Griffe extension: the reference shows a dataclass's fields once, with their plain defaults."""

import griffe


def classes(module):
    for member in module.members.values():
        if not member.is_alias and member.is_module:
            yield from classes(member)
        elif not member.is_alias and member.is_class:
            yield member


class Fields(griffe.Extension):
    def on_attribute_instance(self, *, attr, **_):
        if isinstance(attr.value, griffe.ExprCall) and str(attr.value.function) == "setting":
            attr.value = attr.value.arguments[0]

    def on_package(self, *, pkg, **others):
        # The signatures are made from the fields, so they come first.
        griffe.DataclassesExtension().on_package(pkg=pkg, **others)
        for each in classes(pkg):
            for name, member in list(each.members.items()) if "dataclass" in each.labels else ():
                if "instance-attribute" in member.labels and not member.docstring:
                    each.del_member(name)
