"""Scenarios as files to edit: the filled-in template, and a stored one as a workbook or YAML."""

from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from api.access import Viewer
from api.openapi import reply_as
from api.scenario_files import scenario_file
from api.service import Service, TheService
from formats.languages import Language
from formats.scenarios import MEDIA_TYPES, Form
from formats.template import template_workbook

router = APIRouter(prefix="/v1", tags=["scenarios"], default_response_class=Response)

TheLanguage = Annotated[Language, Query(description="Of the headings and notes.")]


@router.get("/scenario-template.xlsx", responses=reply_as(MEDIA_TYPES["xlsx"]))
def get_scenario_template(_: Viewer, language: TheLanguage = "en") -> Response:
    """A workbook with made-up figures. Put in your own, and post it as a scenario."""
    return _download(template_workbook(language), "scenario", "xlsx")


@router.get("/scenarios/{scenario_id}/scenario.xlsx", responses=reply_as(MEDIA_TYPES["xlsx"]))
def get_scenario_workbook(
    scenario_id: str, _: Viewer, service: TheService, language: TheLanguage = "en"
) -> Response:
    """The scenario as a workbook, with the records of its datasets in it."""
    return _stored(service, scenario_id, "xlsx", language)


@router.get("/scenarios/{scenario_id}/scenario.yaml", responses=reply_as(MEDIA_TYPES["yaml"]))
def get_scenario_yaml(scenario_id: str, _: Viewer, service: TheService) -> Response:
    """The scenario in YAML, with the records of its datasets in it."""
    return _stored(service, scenario_id, "yaml", "en")


def _stored(service: Service, scenario_id: str, form: Form, language: Language) -> Response:
    name, content = service.children.run(scenario_file, scenario_id, form, language)
    return _download(content, name, form)


def _download(content: bytes, name: str, form: Form) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name[:100], safe='')}.{form}"
    return Response(content, 200, {"Content-Disposition": disposition}, MEDIA_TYPES[form])
