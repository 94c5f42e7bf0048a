"""A script that lists what a page hides to the side."""

HIDDEN_SIDEWAYS = """() => [...document.querySelectorAll("html, main *")]
    .filter((each) => each.scrollWidth > each.clientWidth + 1 && !each.closest("svg, select"))
    .filter((each) => each.tagName === "HTML" || getComputedStyle(each).overflowX !== "visible")
    .map((each) => each.outerHTML.slice(0, 200))"""
