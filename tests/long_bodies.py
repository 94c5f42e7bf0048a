"""Bodies that fill the size limit in many shapes, for tests and benchmarks."""

from dataclasses import dataclass

LIMIT = 2 * 1024 * 1024
MODEL = '"model":"lotka-volterra"'
START = f'{MODEL},"initial":{{"x":2,"y":1}}'
GRADE = "/v1/exercises/coexistence/grade"
SYSTEM_ROUTES = ("system", "simulate", "equilibria", "stability", "regimes", "portrait", "fit")

# Each is a name, the path, the text with @ for the filling, one item of that, and the status due.
# A # in the item stands for its number.
SHAPES = [
    *(("numbers as equations", f"/v1/{r}", '{"equations":[@]}', "0,", 422) for r in SYSTEM_ROUTES),
    ("many equations", "/v1/system", '{"equations":[@]}', '"x",', 422),
    ("lists as equations", "/v1/system", '{"equations":[@]}', "[],", 422),
    ("one long equation", "/v1/system", '{"equations":["x\'=@"]}', "x+", 422),
    ("a long model", "/v1/system", '{"model":"@"}', "ab", 422),
    ("null parameters", "/v1/system", '{"parameters":{@}}', '"#":null,', 422),
    ("many parameters", "/v1/system", f'{{{MODEL},"parameters":{{@}}}}', '"a#":1,', 422),
    ("a long name", "/v1/system", f'{{{MODEL},"parameters":{{"@":1}}}}', "ab", 422),
    ("unknown keys", "/v1/system", "{@}", '"#":0,', 422),
    ("one key again and again", "/v1/system", "{@}", '"model":"allee",', 200),
    ("spaces", "/v1/system", f"{{@{MODEL}}}", " ", 200),
    ("no object", "/v1/system", "[@]", "{},", 422),
    ("endless nesting", "/v1/system", "@", "[", 400),
    ("deep items", "/v1/system", '{"equations":[@]}', "[" * 200 + "]" * 200 + ",", 422),
    ("one long integer", "/v1/simulate", '{"samples":@}', "9", 400),
    ("long integers", "/v1/simulate", '{"initial":{@}}', '"#":' + "9" * 4000 + ",", 422),
    ("numbers as starts", "/v1/simulate", '{"initial":[@]}', "0,", 422),
    ("empty starts", "/v1/simulate", f'{{{MODEL},"t_end":1,"initial":[@]}}', "{},", 422),
    ("many starts", "/v1/stability", f'{{{MODEL},"initial":[@]}}', '{"x":1,"y":1},', 422),
    ("a wide start", "/v1/portrait", f'{{{MODEL},"initial":{{@}}}}', '"#":1,', 422),
    ("text as times", "/v1/simulate", f'{{{START},"times":[@]}}', '"",', 422),
    ("many times", "/v1/simulate", f'{{{START},"times":[@]}}', "#e-4,", 200),
    ("equal times", "/v1/simulate", f'{{{START},"times":[@]}}', "1,", 200),
    ("empty windows", "/v1/equilibria", '{"window":{@}}', '"#":[],', 422),
    ("many windows", "/v1/portrait", f'{{{MODEL},"window":{{@}}}}', '"#":[0,1],', 422),
    ("a long range", "/v1/regimes", '{"range":[@]}', "[],", 422),
    ("text as data", "/v1/fit", '{"data":{"observed":{"x":[@]}}}', '"",', 422),
    ("much data", "/v1/fit", f'{{{MODEL},"data":{{"observed":{{}},"t":[@]}}}}', "0,", 422),
    ("many series", "/v1/fit", f'{{{MODEL},"data":{{"t":[],"observed":{{@}}}}}}', '"#":[],', 422),
    ("numbers as fixed names", "/v1/fit", '{"fixed":[@]}', "0,", 422),
    ("numbers as answers", GRADE, '{"seed":0,"answers":{@}}', '"#":0,', 422),
    ("many answers", GRADE, '{"seed":0,"answers":{@}}', '"#":"",', 422),
    ("many rows", "/v1/tables", "@", "1\n", 422),
    ("many columns", "/v1/tables", "@", "1,", 422),
    ("many fields", "/lti/login", "@", "#=1&", 413),
    ("escapes", "/lti/launch", "state=@", "%41", 413),
    ("numbers as answers", "/lti/api/attempts", '{"answers":{@}}', '"#":0,', 422),
    ("many answers", "/lti/api/attempts", '{"answers":{@}}', '"#":"a",', 401),
    ("unknown keys", "/lti/api/link", "{@}", '"#":0,', 422),
]


@dataclass
class LongBody:
    name: str
    path: str
    content: bytes
    status: int


def filled(frame, item, size=LIMIT):
    room, items = size - len(frame), []
    while len(following := item.replace("#", str(len(items)))) <= room:
        items.append(following)
        room -= len(following)
    return frame.replace("@", "".join(items).removesuffix(",")).encode()


def long_bodies(size=LIMIT):
    for name, path, frame, item, status in SHAPES:
        yield LongBody(name, path, filled(frame, item, size), status)
