"""How the method is tuned."""

from marine_task_control.parameters import Parameters, setting


class PredictiveGains(Parameters):
    """Times are in encounter times: (safe distance + turning radius) / the route's speed."""

    margin: float = setting(
        0.1,
        "",
        "A ship that would pass within this share outside its safe distance is avoided, by "
        "three times as much where there is room.",
        gt=0,
        le=1,
    )
    give_way_time: float = setting(
        4.0, "", "How long before the safe distance is reached a give-way ship acts.", gt=0, le=6
    )
    stand_on_time: float = setting(1.5, "", "The same for a stand-on ship.", gt=0, le=6)
    least_turn_deg: float = setting(
        35.0, "°", "The smallest turn that is readily seen.", ge=20, le=60
    )
    agility: float = setting(
        1.8,
        "",
        "The rate of an evasive turn over that of a planned one, if the vehicle can do it.",
        gt=0,
    )
    speed_reserve: float = setting(
        1.4, "", "The most speed to use, over the route's; 1 never speeds up.", ge=1
    )
    keep_out_clearance: float | None = setting(
        None,
        "m",
        "The distance that an evasion keeps from keep-out areas; 0.4 turning radii if unset.",
        gt=0,
    )
    fit_to_water: bool = setting(
        True, "", "Whether less than the safe distance is kept where the water leaves no more."
    )
    least_gap: float | None = setting(
        None,
        "m",
        "The floor between hulls in confined water, to which a tenth of her length is added; "
        "the vehicle's beam, and at least 2 m, if unset.",
        gt=0,
    )
