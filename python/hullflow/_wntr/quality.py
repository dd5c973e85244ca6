"""The analysis and the common reactions of water quality, in both directions."""

from wntr.epanet import InpFile
from wntr.epanet.util import QualParam

from .crossing import Crossing, Members, Number, refuse_the_rest
from .remarks import Refusal

_ORDERS = [Number(order, order) for order in ("bulk_order", "tank_order", "wall_order")]
_REACTIONS = [
    Number("bulk_reaction", "bulk_coeff", QualParam.BulkReactionCoeff),
    Number("wall_reaction", "wall_coeff", QualParam.WallReactionCoeff),
    Number("limiting_potential", "limiting_potential"),
    Number("roughness_correlation", "roughness_correl"),
]
_DIFFUSIVITY = [Number("diffusivity", "diffusivity")]


def set_quality(crossing: Crossing, quality: Members) -> None:
    options = crossing.model.options
    analysis, _, node = quality.pop("analysis").partition(":")
    options.quality.parameter, options.quality.trace_node = analysis.upper(), node or None
    for member, attribute in (("chemical", "chemical_name"), ("unit", "inpfile_units")):
        stated = quality.pop(member)
        word = "_".join(stated.split()).replace("µg", "ug").replace("μg", "ug")
        setattr(options.quality, attribute, word)
        if word != stated:
            crossing.remarks.add("words that WNTR would misread were replaced", f'"{stated}" by {word}')
    _remark_on_unit(crossing)
    # WNTR's writer takes the unit of mass from here, and not from the options.
    crossing.model._inpfile = InpFile()
    crossing.model._inpfile.mass_units = crossing.mass_unit
    crossing.move(quality, _DIFFUSIVITY, options.quality)
    # The orders come first, as they set the units of the coefficients.
    crossing.move(quality, _ORDERS, options.reaction)
    crossing.move(quality, _REACTIONS, options.reaction)
    refuse_the_rest(quality)


def check_reactions(crossing: Crossing) -> None:
    """WNTR follows quality only through the file that it writes for EPANET, which cuts these numbers short."""
    model, common = crossing.model, crossing.model.options.reaction
    pipes, tanks = [pipe for _, pipe in model.pipes()], [tank for _, tank in model.tanks()]
    for name, vessels in (("bulk_order", pipes), ("tank_order", tanks)):
        order = getattr(common, name)
        reacts = any(common.bulk_coeff if one.bulk_coeff is None else one.bulk_coeff for one in vessels)
        if order % 1 and reacts and crossing.analysis == "chemical":
            raise Refusal(f"WNTR would run the {name} of {order:g} as {int(order)}")
        if order % 1:
            crossing.remarks.add("WNTR runs only whole orders of reaction, though these are not in use", name)
    rates = [
        *crossing.read(common, _REACTIONS).values(),
        *(rate for tank in tanks for rate in crossing.read(tank, _REACTIONS[:1]).values()),
        *(rate for pipe in pipes for rate in crossing.read(pipe, _REACTIONS[:2]).values()),
    ]
    if crossing.analysis == "chemical" and any(abs(round(k, 4) - k) > 1e-3 * abs(k) for k in rates):
        crossing.remarks.add(
            "WNTR's EpanetSimulator will round reaction coefficients to 4 decimals, which changes some by over 0.1%"
        )


def read_quality(crossing: Crossing) -> Members:
    stated, analysis = crossing.model.options.quality, crossing.analysis
    quality = crossing.read(stated, _DIFFUSIVITY)
    quality |= crossing.read(crossing.model.options.reaction, _ORDERS + _REACTIONS)
    quality["analysis"] = f"trace:{stated.trace_node}" if analysis == "trace" else analysis
    quality["unit"] = stated.inpfile_units
    # WNTR's name for a chemical that has none.
    if stated.chemical_name != "CHEMICAL":
        quality["chemical"] = stated.chemical_name
    _remark_on_unit(crossing)
    return quality


def _remark_on_unit(crossing: Crossing) -> None:
    unit = crossing.model.options.quality.inpfile_units
    if crossing.analysis == "chemical" and not unit.lower().startswith(("mg", "ug")):
        crossing.remarks.add(f"WNTR does not know the unit {unit}, and counts it as mg/L")
