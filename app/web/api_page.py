"""Serves Swagger UI at `/docs`, from files that are installed with the service."""

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from starlette.staticfiles import StaticFiles


async def _page() -> Response:
    # Relative addresses, since a proxy may serve the page under another scheme, host or path.
    return get_swagger_ui_html(
        title="Isocline API",
        openapi_url="openapi.json",
        swagger_js_url="swagger/swagger-ui-bundle.js",
        swagger_css_url="swagger/swagger-ui.css",
        swagger_favicon_url="swagger/favicon-32x32.png",
        # Highlighting a long trajectory freezes the page, and the validator is another site.
        swagger_ui_parameters={
            "tryItOutEnabled": True,
            "syntaxHighlight": False,
            "validatorUrl": None,
        },
    )


def install(app: FastAPI) -> None:
    app.add_api_route("/docs", _page, include_in_schema=False)
    app.mount("/swagger", StaticFiles(packages=[("fastapi_swagger", "resources")]))
