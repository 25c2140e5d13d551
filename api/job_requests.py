"""A posted job: any kind of study with its options, checked before it is queued."""

from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from api.bodies import document_in
from api.service import Service
from domain.arrays import Json
from domain.errors import InputError, suggestion
from domain.inputs.documents import Document, parse
from domain.inputs.tables import TableReference
from domain.rules.rule import Rule
from domain.studies import STUDIES
from domain.studies.base import Study, Tasks
from store.catalogue import stored_rule
from store.errors import NotFoundError
from store.settings import Settings
from store.tables.jobs import JobRow, WebhookRow
from store.webhooks import refusal_of


class JobFields(Document):
    """What a job has besides its study's options."""

    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = Field(
        None, description="Seconds of running, after which the job fails. Default: the service's."
    )
    webhook: Annotated[str, Field(max_length=2000)] | None = Field(
        None, description="A URL to call when the job ends. Its host must be on the allow-list."
    )


def _request_model(study: Study[Any]) -> type[JobFields]:
    name = study.kind.title().replace("-", "") + "Job"
    kind: Any = Literal[study.kind]
    bases: tuple[type[Any], ...] = (JobFields, study.options)
    return create_model(name, __base__=bases, __doc__=study.summary, kind=(kind, ...))


JOB_REQUESTS = {kind: _request_model(study) for kind, study in STUDIES.items()}


def job_in(
    service: Service, content: bytes, content_type: str, scenario_id: str
) -> tuple[JobRow, set[str]]:
    """For a child process, since checking a job takes the whole system."""
    return job_from(document_in(content, content_type), scenario_id, service)


def job_from(document: object, scenario_id: str, service: Service) -> tuple[JobRow, set[str]]:
    """The job that a body asks for, and the datasets that it needs."""
    if not isinstance(document, dict):
        raise InputError.at((), 'A job is a set of named fields, such as {"kind": "calibrate"}.')
    study = _study_in(document)
    if "rule_id" in document and "rule" in study.options.rule_fields and "rule" not in document:
        document["rule"] = document.pop("rule_id")
    request = parse(JOB_REQUESTS[study.kind], document)
    _check_fields(request, service.settings)
    given = {name: v for name, v in document.items() if name in study.options.model_fields}
    posted = parse(study.options, given)
    options = posted.with_rules(lambda rule_id: _rule(rule_id, service))

    system, tables = service.catalogue.system(scenario_id), service.catalogue.tables()
    study.validate(system, options, tables)
    for dataset in set(options.datasets()) - tables.used:
        tables(TableReference(dataset=dataset))
    _check_work(study.work(system, options) * system.element_count, service.settings)
    job = JobRow(
        scenario_id=scenario_id,
        kind=study.kind,
        options=posted.model_dump(mode="json", exclude_unset=True),
        resolved_options=options.model_dump(mode="json", exclude_unset=True),
        parts=study.method.count(system, options) if isinstance(study.method, Tasks) else 0,
        time_limit=request.time_limit or service.settings.time_limit,
        webhook=None if request.webhook is None else WebhookRow(url=request.webhook),
    )
    return job, tables.used


def _study_in(document: Json) -> Study[Any]:
    kind = str(document.get("kind") or "")
    if kind not in STUDIES:
        cause = f"There is no kind of job '{kind[:50]}'." if kind else "This field is required."
        raise InputError.at(("kind",), f"{cause} {suggestion(kind, STUDIES)}")
    return STUDIES[kind]


def _rule(rule_id: str, service: Service) -> Rule:
    try:
        with service.database.reading() as session:
            return stored_rule(session, rule_id)[1]
    except NotFoundError:
        remedy = "Give a stored rule's id, a rule, proportional, space or order:a,b,c."
        raise InputError.at((), f"There is no rule '{rule_id}'. {remedy}") from None


def _check_fields(request: JobFields, settings: Settings) -> None:
    if request.time_limit and request.time_limit > settings.time_limit:
        message = f"This service allows at most {settings.time_limit:g} s. Ask for no more."
        raise InputError.at(("time_limit",), message)
    if request.webhook is not None and (refusal := refusal_of(request.webhook, settings)):
        raise InputError.at(("webhook",), refusal)


def _check_work(work: float, settings: Settings) -> None:
    if work > settings.max_work:
        raise InputError.at(
            (),
            f"This job's work (simulated steps × parts of the network) is {work:.2g}, and this "
            f"service allows {settings.max_work:.2g}. Ask for fewer evaluations or years, or use "
            "a longer step.",
        )
