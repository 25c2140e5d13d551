"""The place of every field of a scenario, with its heading and note in each language."""

from dataclasses import replace
from typing import get_args

from domain.inputs.tables import DateOrder, Decimal, Separator
from formats.scenario_workbook.columns import (
    FILLS,
    NAME,
    SECTORS,
    SERIES_UNITS,
    STEPS,
    UNIT,
    VOLUME_UNITS,
    YES_OR_NO,
    Column,
    Kind,
    Sheet,
    Words,
    with_unit,
)

# One column to two or three lines, so that a sheet can be read at a glance.
# fmt: off
_NO_NOTE = Words("", "")
_ID = Column("id", Words("Id", "标识"), "text",
    Words("A short name, which the other sheets use.", "简称，其他工作表用它来引用。"), "required")
_FULL_NAME = Column("name", NAME, "text", Words("The full name, for reports.", "全称，用于报告。"))
_RESERVOIR = Column("reservoir", Words("Reservoir", "水库"), "reservoir", _NO_NOTE, "required")
_DEMAND = Column("demand", Words("Demand", "用水户"), "demand", _NO_NOTE, "required", carries=True)
_LOSS = Column("loss", Words("Loss", "输水损失率"), "fraction",
    Words("The share lost on the way.", "沿途损失的比例。"))
_WAY_CAPACITY = with_unit(Column("capacity", Words("Capacity", "输水能力"), "series",
    Words("A number or a series. Empty: no limit.", "数值或序列名称。空白表示不限。")), UNIT)

SETTINGS = Sheet(
    Words("Scenario", "方案"),
    Words("The name, the unit and the period.", "方案的名称、单位和计算时段。"),
    (
        Column("name", NAME, "text", Words("The title of the reports.", "报告的标题。"),
            "required"),
        Column("volume_unit", Words("Volume unit", "水量单位"), "unit",
            Words("Of storages and results. 1e6 m3 is a million m³. A change converts no number.",
                "库容和结果的单位。1e4 m3 即万m³，1e8 m3 即亿m³。更改单位不会换算已填的数值。"),
            "required", offers=VOLUME_UNITS),
        Column("time.start", Words("First day", "起始日期"), "date",
            Words("The inflows must cover the whole period.", "入库径流须覆盖整个计算时段。"),
            "required", also=("Start",)),
        Column("time.end", Words("Last day", "结束日期"), "date",
            Words("This day is included.", "含当日。"), "required", also=("End",)),
        Column("time.step", Words("Time step", "时间步长"), "choice",
            Words("It may differ from the step of the inflows.", "可以与径流资料的步长不同。"),
            "required", choices=STEPS, also=("Step",)),
        Column("sharing", Words("Sharing", "缺水分配方式"), "choice",
            Words("How demands of equal rank share a shortage. Empty: pro-rata in format 2.",
                "同级用水户如何分担缺水。空白时，格式 2 按比例分担。"),
            choices={"pro-rata": Words("pro-rata", "按比例"), "listed": Words("listed", "按顺序")}),
        Column("spill_weight", Words("Spill weight", "弃水权重"), "number",
            Words("How much spill counts beside shortage. Empty: 1.",
                "弃水相对于缺水的权重。空白为 1。")),
        Column("format", Words("Format", "格式版本"), "whole",
            Words("The version of the scenario format. Leave it as it is.",
                "方案格式的版本，请勿改动。")),
    ),
    ("Settings",),
)
SETTING_ROWS = Sheet(SETTINGS.name, SETTINGS.note, (
    Column("setting", Words("Setting", "项目"), "text", _NO_NOTE, "required"),
    Column("value", Words("Value", "取值"), "text", _NO_NOTE, "required"),
))

RESERVOIRS = Sheet(
    Words("Reservoirs", "水库"),
    Words("A row for each reservoir. A capacity of 0 makes a junction or a gauge.",
        "每座水库一行。库容为 0 表示汇流点或控制断面。"),
    (
        replace(_ID, also=("Reservoir", "水库")),
        _FULL_NAME,
        Column("capacity", Words("Capacity", "库容"), "volume",
            Words("Includes dead storage.", "含死库容。"), "required"),
        Column("dead_storage", Words("Dead storage", "死库容"), "volume",
            Words("Cannot be drawn.", "不能取用的部分。")),
        Column("initial_storage", Words("Initial storage", "初始蓄水量"), "volume",
            Words("Empty: full.", "空白表示蓄满。")),
        *with_unit(Column("inflow", Words("Inflow", "入库径流"), "series",
            Words("Its column on Inflows. Local inflow only.",
                "“入库径流”表中的列名。只含区间来水。"), quantity="inflow")),
        Column("downstream", Words("Flows into", "下游水库"), "reservoir",
            Words("The next reservoir down the river.", "河道下游的下一座水库。")),
        *with_unit(Column("flood_limit", Words("Flood limit", "汛限库容"), "series",
            Words("A storage (not a level), or a series.", "蓄水量（不是水位）或序列名称。"),
            quantity="storage")),
        *with_unit(Column("evaporation.depth", Words("Evaporation", "蒸发深度"), "series",
            Words("A series of depths. Needs areas on Level tables.",
                "序列名称。须在“水位库容曲线”表中填面积。"), quantity="depth")),
        Column("seepage", Words("Seepage", "年渗漏率"), "fraction",
            Words("The share of storage lost in a year.", "每年渗漏占蓄水量的比例。")),
        *with_unit(Column("reserve", Words("Reserve", "备用蓄水量"), "series",
            Words("Drawn last. A storage or a series.", "最后动用。蓄水量或序列名称。"),
            quantity="storage")),
        *with_unit(Column("max_release", Words("Max release", "最大下泄流量"), "series",
            Words("To the river. A number or a series.", "下泄至河道。数值或序列名称。")),
            Words("Max release unit", "最大下泄流量单位")),
        Column("balanced", Words("Balanced", "参与均衡"), "choice",
            Words("Drawn together with the reservoir below. Empty: by the layout.",
                "是否与下游水库同步消落。空白时按布局确定。"), choices=YES_OR_NO),
    ),
)

DEMANDS = Sheet(
    Words("Demands", "用水户"),
    Words("A row for each city, industry, irrigation district or minimum flow.",
        "每个城市、工业用户、灌区或最小下泄流量一行。"),
    (
        replace(_ID, also=("Demand", "用水户")),
        _FULL_NAME,
        Column("sector", Words("Sector", "用水类别"), "choice",
            Words("Served in the order of the list.", "按下拉列表的顺序供水。"), "required",
            choices=SECTORS),
        *with_unit(Column("amount", Words("Amount", "需水量"), "series",
            Words("A number or a series.", "数值或序列名称。"), "required"), UNIT),
        Column("sources", Words("Supplied from", "供水水库"), "reservoirs",
            Words("Reservoirs, with commas between them.", "多座水库用逗号分隔。"), "required"),
        Column("reliability", Words("Reliability", "设计保证率"), "fraction",
            Words("The share of years promised with no cut.", "不削减供水的年份所占的比例。")),
        Column("max_cut", Words("Max cut", "最大削减比例"), "fraction",
            Words("The deepest cut allowed. Empty: 0, 5, 10 or 30% by sector.",
                "空白时按类别取 0、5%、10% 或 30%。")),
        Column("priority", Words("Priority", "优先级"), "whole",
            Words("1 is served first. Empty: 1.", "1 最先供水。空白为 1。")),
        Column("returns.to", Words("Returns to", "回归至"), "reservoir",
            Words("The reservoir that gets its return flow.", "接纳回归水的水库。")),
        Column("returns.fraction", Words("Share returned", "回归系数"), "fraction",
            Words("Of its supply.", "占供水量的比例。")),
    ),
)

INFLOWS = Sheet(
    Words("Inflows", "入库径流"),
    Words("A row for each day, week, dekad or month, and a column for each series, with its unit "
        "under its name. A volume is the total of its period.",
        "每日、周、旬或月一行，每个序列一列，单位写在名称下方。水量为该时段的总量。"),
)
RECORDS = Sheet(
    Words("Other records", "其他序列"),
    Words("Dated series other than inflows, in the same layout.",
        "径流以外带日期的序列，格式与“入库径流”表相同。"),
)
MONTHLY = Sheet(
    Words("Monthly values", "逐月数值"),
    Words("A row for each series that is the same every year. A volume or a depth is the total "
        "of its month.", "每年相同的序列，每个序列一行。水量或深度为当月总量。"),
    also=("Monthly",),
)

DROUGHT_PLAN = Sheet(
    Words("Drought plan", "抗旱预案"),
    Words("A row for each cut of each stage, the mildest stage first. Calibration finds the "
        "storages at which the stages start.",
        "每个响应级别的每项削减一行，由轻到重排列。各级别的启动蓄水量由率定求得。"),
    (
        Column("id", Words("Plan", "预案"), "text", _NO_NOTE, "required", carries=True),
        Column("stage", Words("Stage", "响应级别"), "text", _NO_NOTE, "required", carries=True),
        replace(_DEMAND, need="optional", carries=False),
        Column("cut", Words("Cut", "削减比例"), "cut",
            Words("A percentage, or a row of Monthly values.", "百分比，或“逐月数值”表中的名称。")),
        Column("reservoirs", Words("Reservoirs", "依据水库"), "reservoirs",
            Words("Whose storage counts. Once for each plan. Empty: all.",
                "按这些水库的蓄水量判断。每个预案填一次。空白为全部。")),
        Column("margin", Words("Margin", "解除余量"), "fraction",
            Words("A stage ends this far above its line.", "蓄水高出启动线这一比例后解除。")),
        Column("hold_days", Words("Hold days", "最短持续天数"), "whole",
            Words("The shortest time in a stage.", "一个级别至少持续的天数。")),
        Column("spacing", Words("Spacing", "启动线间距"), "fraction",
            Words("The least gap between two lines. Empty: 5%.",
                "相邻两线的最小间距。空白为 5%。")),
        Column("name", Words("Plan name", "预案名称"), "text", _FULL_NAME.note, "rare"),
        Column("stage_name", Words("Stage name", "级别名称"), "text", _FULL_NAME.note, "rare"),
    ),
)

SERVICE = Sheet(
    Words("Levels of service", "供水保证率"),
    Words("Promises beside a demand's Reliability, such as: no cut deeper than 10% in 98% of "
        "years.", "“设计保证率”以外的要求，例如 98% 的年份削减不超过 10%。"),
    (
        _DEMAND,
        Column("at_least", Words("At least", "保证率"), "fraction",
            Words("The share of years or steps within the cut.",
                "削减不超限的年份或时段所占的比例。"), "required"),
        Column("cut", Words("Cut", "允许削减比例"), "fraction",
            Words("No cut is deeper than this. Empty: 0.", "削减不超过此比例。空白为 0。")),
        Column("by", Words("Counted by", "统计方式"), "choice",
            Words("Empty: year.", "空白为按年。"),
            choices={"year": Words("year", "按年"), "step": Words("step", "按时段")}),
    ),
)

SUPPLY = Sheet(
    Words("Supply limits", "供水限制"),
    Words("A row for each pipe or canal from a reservoir to a demand that has a limit or a loss.",
        "水库至用水户的管渠，有能力限制、损失或取水许可的各填一行。"),
    (
        _DEMAND,
        replace(_RESERVOIR, note=Words("One of its sources.", "该用水户的供水水库之一。")),
        *_WAY_CAPACITY,
        _LOSS,
        Column("licence.volume", Words("Annual licence", "年许可取水量"), "volume",
            Words("The most in a year.", "每年最多取水量。"), also=("Licence", "License")),
        Column("licence.month", Words("Licence starts", "许可起算月"), "month",
            Words("Its first month. Empty: Jan.", "空白为 1 月。")),
    ),
)

TRANSFERS = Sheet(
    Words("Transfers", "调水工程"),
    Words("A row for each canal or tunnel from one reservoir to another.",
        "水库之间的渠道或隧洞，每条一行。"),
    (
        Column("from", Words("From", "调出水库"), "reservoir", _NO_NOTE, "required"),
        Column("to", Words("To", "调入水库"), "reservoir", _NO_NOTE, "required"),
        *_WAY_CAPACITY,
        _LOSS,
    ),
)

_ONCE = Words("Once for each reservoir.", "每座水库填一次。")
LEVEL_TABLES = Sheet(
    Words("Level tables", "水位库容曲线"),
    Words("A row for each point, the lowest first. Levels are for dispatch and turbines, and "
        "areas are for evaporation.",
        "每个点一行，由低到高。水位用于调度和发电，面积用于计算蒸发。"),
    (
        replace(_RESERVOIR, carries=True),
        Column("storage", Words("Storage", "蓄水量"), "volume",
            Words("Includes dead storage.", "含死库容。"), "required"),
        Column("level", Words("Level", "水位"), "number", _NO_NOTE, also=("Elevation",)),
        Column("level.unit", Words("Level unit", "水位单位"), "unit", _ONCE, offers=("m", "ft")),
        Column("area", Words("Area", "水面面积"), "number", _NO_NOTE),
        Column("area.unit", Words("Area unit", "面积单位"), "unit", _ONCE,
            offers=("km2", "ha", "m2", "acre")),
    ),
)

SEASONS = Sheet(
    Words("Seasons", "分期"),
    Words("A rule may differ by season. Use each month once. Empty: the four quarters.",
        "调度规则可按分期不同。每个月份恰好用一次。空白时按四个季度。"),
    (
        Column("id", Words("Season", "分期"), "text", _NO_NOTE, "required"),
        Column("months", Words("Months", "月份"), "months",
            Words("As in: Jan, Feb, Mar. Or: Nov to Apr.", "例如“1月, 2月, 3月”或“11月至4月”。"),
            "required"),
    ),
)

_AS_LEVELS = Words("In the unit of its level table.", "单位同该水库的水位。")
TURBINES = Sheet(
    Words("Turbines", "水电站"),
    Words("A row for each power station. Its reservoir needs levels on Level tables.",
        "每座电站一行。所在水库须在“水位库容曲线”表中填水位。"),
    (
        _RESERVOIR,
        *with_unit(Column("capacity", Words("Capacity", "最大过机流量"), "series",
            Words("The most flow. A number or a series.", "数值或序列名称。"), "required"), UNIT),
        Column("tailwater", Words("Tailwater", "尾水位"), "number", _AS_LEVELS, "required"),
        Column("efficiency", Words("Efficiency", "效率"), "fraction", _NO_NOTE, "required"),
        Column("min_level", Words("Min level", "最低发电水位"), "number", _AS_LEVELS),
    ),
)


def _rare(field: str, chinese: str, kind: Kind = "text", choices: tuple[str, ...] = ()) -> Column:
    heading = Words(field.replace("_", " ").capitalize(), chinese)
    words = {choice: Words(choice, choice) for choice in choices}
    return Column(field, heading, "choice" if choices else kind, _NO_NOTE, "rare", choices=words)


OPTIONS = Sheet(
    Words("Series options", "序列选项"),
    Words("A row for each series that is scaled, has gaps, or lies in another file.",
        "需要缩放、插补缺测或存放在其他文件中的序列，每个一行。"),
    (
        Column("name", Words("Series", "序列"), "text", Words("Its name.", "序列名称。"),
            "required"),
        Column("scale", Words("Scale", "缩放系数"), "number",
            Words("Multiplies every value.", "每个数值乘以此数。")),
        Column("fill", Words("Fill gaps", "插补方法"), "choice",
            Words("Empty: a gap is an error.", "空白时缺测视为错误。"), choices=FILLS),
        Column("longest_gap", Words("Longest gap", "最长插补天数"), "whole",
            Words("The most days in a row to fill.", "最多连续插补的天数。")),
        Column("file", Words("File", "文件"), "text",
            Words("A table beside this workbook. Not for the web page.",
                "本工作簿旁的表格文件。网页上不可用。")),
        Column("column", Words("Column", "列名"), "text",
            Words("Empty: the series' name.", "空白时同序列名称。")),
        Column("unit", UNIT, "unit", Words("If its table states none.", "表中未注明单位时填写。"),
            offers=SERIES_UNITS),
        _rare("value", "常数", "number"),
        _rare("dataset", "数据集"),
        _rare("sheet", "工作表"),
        replace(_rare("record_step", "资料步长", "choice"),
            choices=STEPS | {"year": Words("year", "年")}),
        _rare("missing", "缺测标记", "texts"),
        _rare("keep", "保留数值", "numbers"),
        _rare("encoding", "编码"),
        _rare("separator", "分隔符", choices=get_args(Separator)),
        _rare("decimal", "小数点", choices=get_args(Decimal)),
        _rare("header_row", "表头行", "whole"),
        _rare("date_column", "日期列"),
        _rare("date_order", "日期顺序", choices=get_args(DateOrder)),
        _rare("water_year", "水文年", choices=("start", "end")),
        _rare("station_column", "测站列"),
        _rare("month_column", "月份列"),
    ),
)

GUIDE = Sheet(
    Words("Read me", "说明"),
    Words(
        "This workbook describes a system of reservoirs for Rulecurve.\n"
        "1. Put in your own figures. The sheets with a dark tab are needed, and the others may "
        "stay empty. Headings with * must be filled in.\n"
        "2. Where a note asks for a series, type the name of a column on Inflows, or of a row on "
        "Monthly values.\n"
        "3. Save it, and upload it on Rulecurve's web page, or run: rulecurve check FILE\n"
        "You may use formulas, move columns, and add columns and sheets of your own. Keep the "
        "headings as they are.",
        "本工作簿为 Rulecurve 描述一个水库群系统。\n"
        "1. 填入您自己的数据。标签为深色的工作表必填，其余可以留空。带 * 的列必填。\n"
        "2. 要求填序列名称的地方，请填“入库径流”表中的列名，或“逐月数值”表中的名称。\n"
        "3. 保存后在 Rulecurve 网页上传，或运行：rulecurve check 文件名\n"
        "可以使用公式、移动列、添加自己的列和工作表，但请不要改动表头。",
    ),
)
# fmt: on

# In the order of their tabs.
SHEETS = (
    *(SETTINGS, RESERVOIRS, DEMANDS, INFLOWS, MONTHLY, DROUGHT_PLAN, SERVICE, SUPPLY, TRANSFERS),
    *(LEVEL_TABLES, SEASONS, TURBINES, RECORDS, OPTIONS),
)
