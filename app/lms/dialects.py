"""Tells platforms apart by their fixed paths, where the standard leaves their behavior open."""

from urllib.parse import urlsplit

from app.lms.tables import Platform


def is_moodle(platform: Platform) -> bool:
    return urlsplit(platform.auth_url).path.endswith("/mod/lti/auth.php")


def is_canvas(platform: Platform) -> bool:
    return urlsplit(platform.auth_url).path.startswith("/api/lti/authorize")


def is_moodle_column(url: str) -> bool:
    return "/mod/lti/services.php/" in url


def is_open_edx_container(url: str) -> bool:
    return "/api/lti_consumer/" in url
