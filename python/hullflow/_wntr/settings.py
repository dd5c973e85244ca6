"""Options, times and energy, in both directions."""

from wntr.epanet.util import HydParam
from wntr.network import WaterNetworkModel
from wntr.network.options import HydraulicOptions

from .crossing import Crossing, Members, Number, refuse_the_rest
from .remarks import Refusal

_OPTIONS = [
    Number("specific_gravity", "specific_gravity"),
    Number("viscosity", "viscosity"),
    Number("demand_multiplier", "demand_multiplier"),
    Number("minimum_pressure", "minimum_pressure", HydParam.Pressure),
    Number("required_pressure", "required_pressure", HydParam.Pressure),
    Number("pressure_exponent", "pressure_exponent"),
    Number("emitter_exponent", "emitter_exponent"),
]
_TIMES = {
    "duration": "duration",
    "hydraulic_step": "hydraulic_timestep",
    "pattern_step": "pattern_timestep",
    "pattern_start": "pattern_start",
    "report_step": "report_timestep",
    "report_start": "report_start",
    "rule_step": "rule_timestep",
    "start_clock": "start_clocktime",
}
_ENERGY = [
    Number("efficiency", "global_efficiency"),
    Number("price", "global_price", HydParam.Energy),
    Number("demand_charge", "demand_charge"),
]
_HOUR = 3600
# EPANET takes the pattern of this name for the default, unless another is named.
_IMPLIED_PATTERN = "1"
# The required pressure is at least so much above the minimum in EPANET, and just so much by default.
_LEAST_PRESSURE_RANGE = 0.1


def set_options(crossing: Crossing, options: Members, patterns: set[str], has_emitters: bool) -> None:
    default = options.pop("default_pattern", _IMPLIED_PATTERN)
    # A name that names nothing matters only where it keeps the implied pattern from being the default.
    is_needed = default in patterns or _IMPLIED_PATTERN in patterns
    # WNTR writes these with 2 decimals, and its EPANET allows nothing for the rounding of their difference.
    low, high = (round(options[name], 2) for name in ("minimum_pressure", "required_pressure"))
    if options["demand_model"] == "PDA" and high - low < _LEAST_PRESSURE_RANGE:
        crossing.remarks.add(
            f"WNTR's EpanetSimulator will refuse the required pressure of {high:g} as too near the minimum; "
            f"{low + 0.11:g} would do"
        )
    crossing.model.options.hydraulic = HydraulicOptions(
        headloss=options.pop("headloss"),
        demand_model=options.pop("demand_model"),
        pattern=default if is_needed else None,
        inpfile_units=crossing.flow_unit.name,
        **crossing.take(options, _OPTIONS),
    )
    if not options.pop("emitter_backflow"):
        if has_emitters:
            raise Refusal("WNTR cannot forbid the backflow of emitters")
        crossing.remarks.add("WNTR cannot forbid the backflow of emitters, of which there are none")
    refuse_the_rest(options)


def set_times(crossing: Crossing, times: Members) -> None:
    # WNTR has no mark for a step that is left to its default, so these are EPANET's.
    times["pattern_step"] = times["pattern_step"] or _HOUR
    times["report_step"] = times["report_step"] or times["pattern_step"]
    times["hydraulic_step"] = times["hydraulic_step"] or _HOUR
    tenth = min(times["hydraulic_step"], times["pattern_step"], times["report_step"]) // 10
    times["rule_step"] = times["rule_step"] or tenth
    crossing.model.options.time.quality_timestep = tenth
    for member, attribute in _TIMES.items():
        setattr(crossing.model.options.time, attribute, times.pop(member))
    refuse_the_rest(times)


def set_energy(crossing: Crossing, energy: Members) -> None:
    crossing.move(energy, _ENERGY, crossing.model.options.energy)
    crossing.model.options.energy.global_pattern = energy.pop("price_pattern", None)
    refuse_the_rest(energy)


def foreign_pressure_unit(model: WaterNetworkModel) -> str | None:
    """The pressure unit of the model's file, if WNTR's reader does not know it and so took it for another."""
    stated = model.options.hydraulic.inpfile_pressure_units
    return None if not stated or stated.startswith(("PSI", "MET")) else str(stated)


def read_default_pattern(crossing: Crossing) -> str:
    """The name of our default pattern. It names nothing if a demand is constant, as we have no mark for that."""
    model = crossing.model
    name = str(model.options.hydraulic.pattern or _IMPLIED_PATTERN)
    constant = [
        junction.name
        for _, junction in model.junctions()
        if any(demand.base_value and demand.pattern is None for demand in junction.demand_timeseries_list)
    ]
    if constant and name in model.pattern_name_list:
        crossing.remarks.add(
            f'pattern "{name}" is not the default here, so that these demands stay constant, as in WNTRSimulator',
            *constant,
        )
        while name in model.pattern_name_list:
            name = f"no_{name}"
    return name


def read_options(crossing: Crossing, default_pattern: str) -> Members:
    stated = crossing.model.options.hydraulic
    options = crossing.read(stated, _OPTIONS)
    options |= {"headloss": stated.headloss, "demand_model": stated.demand_model or "DDA"}
    if default_pattern != _IMPLIED_PATTERN or default_pattern in crossing.model.pattern_name_list:
        options["default_pattern"] = default_pattern
    is_unstated = stated.required_pressure == HydraulicOptions().required_pressure
    is_used = stated.demand_model == "PDA"
    room = options["required_pressure"] - options["minimum_pressure"]
    if is_unstated or not is_used and round(room, 9) < _LEAST_PRESSURE_RANGE:
        del options["required_pressure"]
        if is_used or not is_unstated:
            crossing.remarks.add(
                f"the required pressure of {stated.required_pressure:g} m became EPANET's default, the minimum + 0.1"
            )
    return options


def read_times(crossing: Crossing) -> Members:
    times = {member: getattr(crossing.model.options.time, name) for member, name in _TIMES.items()}
    if str(times["report_step"]).upper() == "ALL":
        crossing.remarks.add(
            'the report step "ALL" became the hydraulic step; Network.steps gives every step'
        )
        times["report_step"] = times["hydraulic_step"]
    return {member: whole_seconds(crossing, time, _TIMES[member]) for member, time in times.items()}


def whole_seconds(crossing: Crossing, time: float, subject: str) -> int:
    seconds = crossing.ours(time)
    if abs(round(seconds) - seconds) > 1e-6:
        crossing.remarks.add("times were rounded to whole seconds", subject)
    return round(seconds)


def read_energy(crossing: Crossing) -> Members:
    energy = crossing.model.options.energy
    pattern = crossing.pattern(energy.global_pattern, "the price of energy")
    return crossing.read(energy, _ENERGY) | ({"price_pattern": pattern} if pattern else {})


def remark_on_gravity(crossing: Crossing) -> None:
    if crossing.model.options.hydraulic.specific_gravity != 1:
        is_metric = crossing.flow_unit.is_metric
        crossing.remarks.add(
            "at this specific gravity, WNTR's two simulators differ on what a pressure is; here it is as in "
            + ("WNTRSimulator, a head of the fluid" if is_metric else "EpanetSimulator, a force per area")
        )
