"""What a newer OpenAPI document would break for a client that was written against an older one."""

import math

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
NOTES = {"title", "description", "examples", "deprecated", "readOnly"}
STRUCTURE = {"type", "properties", "required", "additionalProperties", "items", "prefixItems"}
# In a request, any other keyword counts as a constraint that may go, but neither come nor change.
UNDERSTOOD = {*LOWER_BOUNDS, *UPPER_BOUNDS, *NOTES, *STRUCTURE, "enum", "const", "default"}


def breaks(old, new):
    """Each break as `place: what happened`."""
    return list(Comparison(old, new).documents())


def resolved(schema, document):
    if "$ref" not in schema:
        return schema
    target = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    return resolved(target, document) | {k: v for k, v in schema.items() if k != "$ref"}


def alternatives(schema, document):
    """A union's members, each with the keywords that stand beside the union."""
    schema = resolved(schema, document)
    members = schema.get("anyOf") or schema.get("oneOf")
    if not members:
        return [schema]
    shared = {k: v for k, v in schema.items() if k not in ("anyOf", "oneOf")}
    return [shared | each for member in members for each in alternatives(member, document)]


def includes(wide, narrow):
    kinds = wide.get("type"), narrow.get("type")
    return kinds[0] in (None, kinds[1]) or kinds == ("number", "integer")


def values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


class Comparison:
    def __init__(self, old, new):
        self.old, self.new, self.under_way = old, new, set()

    def documents(self):
        schemes = self.new["components"].get("securitySchemes", {})
        for name, scheme in self.old["components"].get("securitySchemes", {}).items():
            if not scheme.items() <= schemes.get(name, {}).items():
                yield f"{name}: the security scheme has changed"
        for path, operations in self.old["paths"].items():
            for method, operation in operations.items():
                place = f"{method.upper()} {path}"
                if now := self.new["paths"].get(path, {}).get(method):
                    yield from self.operation(operation, now, place)
                else:
                    yield f"{place}: the route is gone"

    def operation(self, old, new, place):
        if old.get("operationId") != new.get("operationId"):
            yield f"{place}: the operation's id has changed"
        if any(way not in (new.get("security") or [{}]) for way in old.get("security") or [{}]):
            yield f"{place}: a way to authenticate is gone"
        yield from self.parameters(old.get("parameters", []), new.get("parameters", []), place)
        before, now = old.get("requestBody", {}), new.get("requestBody", {})
        if now.get("required") and not before.get("required"):
            yield f"{place}: a body is newly required"
        yield from self.content(before, now, f"{place} body", sent=True)
        for status, response in old["responses"].items():
            if status in new["responses"]:
                now = new["responses"][status]
                yield from self.content(response, now, f"{place} {status}", sent=False)
            else:
                yield f"{place} {status}: the response is gone"

    def parameters(self, old, new, place):
        before, now = ({f"{p['in']} {p['name']}": p for p in given} for given in (old, new))
        for name, parameter in now.items():
            if parameter.get("required") and not before.get(name, {}).get("required"):
                yield f"{place} {name}: the parameter is newly required"
        for name, parameter in before.items():
            if name in now:
                schemas = parameter["schema"], now[name]["schema"]
                yield from self.schema(*schemas, f"{place} {name}", sent=True)
            else:
                yield f"{place} {name}: the parameter is gone"

    def content(self, old, new, place, sent):
        for media_type, entry in old.get("content", {}).items():
            if media_type in new.get("content", {}):
                now = new["content"][media_type]
                yield from self.schema(entry["schema"], now["schema"], place, sent)
            else:
                yield f"{place}: the media type {media_type} is gone"

    def schema(self, old, new, place, sent):
        """`sent`: the client writes this, so it may widen. What the client reads may not."""
        if (pair := (id(old), id(new))) in self.under_way:
            return  # a schema that contains itself
        self.under_way.add(pair)
        before, now = alternatives(old, self.old), alternatives(new, self.new)
        if sent and before[0].get("default") != now[0].get("default"):
            yield f"{place}: the default has changed"
        for each in before:
            kin = [k for k in now if (includes(k, each) if sent else includes(each, k))]
            if kin:
                yield from min((list(self.member(each, k, place, sent)) for k in kin), key=len)
            elif sent or each.get("type") != "null":
                yield f"{place}: the type {each.get('type')} is gone"
        for other in () if sent else now:
            if not any(includes(each, other) for each in before):
                yield f"{place}: the type {other.get('type')} is new in a response"
        self.under_way.remove(pair)

    def member(self, old, new, place, sent):
        if values(new) is not None:
            if sent and values(old) is None:
                yield f"{place}: the values are newly limited"
            for value in values(old) or ():
                if value not in values(new):
                    yield f"{place}: the value {value!r} is gone"
        if sent:
            yield from self.constraints(old, new, place)
        yield from self.fields(old, new, place, sent)
        yield from self.items(old, new, place, sent)

    def constraints(self, old, new, place):
        for key, value in new.items():
            if (
                (key in LOWER_BOUNDS and value > old.get(key, -math.inf))
                or (key in UPPER_BOUNDS and value < old.get(key, math.inf))
                or (key not in UNDERSTOOD and value != old.get(key))
            ):
                yield f"{place}: {key} is stricter"

    def fields(self, old, new, place, sent):
        before, now = set(old.get("required", ())), set(new.get("required", ()))
        for name in sorted(now - before) if sent else ():
            yield f"{place}.{name}: the field is newly required"
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{place}.{name}: the field is gone"
                continue
            if not sent and name in before - now:
                yield f"{place}.{name}: the field may now be absent"
            yield from self.schema(field, new["properties"][name], f"{place}.{name}", sent)
        others = [schema.get("additionalProperties", True) for schema in (old, new)]
        if others[1] is False and others[0] is not False and sent:
            yield f"{place}: other keys are newly refused"
        elif False not in others and others != [True, True]:
            schemas = ({} if other is True else other for other in others)
            yield from self.schema(*schemas, f"{place}.*", sent)

    def items(self, old, new, place, sent):
        def at(schema, index):
            first = schema.get("prefixItems", [])
            return first[index] if index < len(first) else schema.get("items", {})

        if old.get("type") == new.get("type") == "array":
            count = max(len(schema.get("prefixItems", ())) for schema in (old, new))
            for index in range(count + ("items" in old or not count)):
                yield from self.schema(at(old, index), at(new, index), f"{place}[]", sent)
