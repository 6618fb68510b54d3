"""Heat and power for a district in oemof-solph, with storage and on/off units. All data are assumed."""

import numpy as np
import pyomo.environ as pyo
from oemof import solph


def build(hours=168, on_off=1, seed=0):
    rng, hour = np.random.default_rng(seed), np.arange(hours)
    day = np.sin(2 * np.pi * (hour - 8) / 24)
    sunshine = np.maximum(day, 0) * rng.random(hours)
    system = solph.EnergySystem(timeindex=solph.create_time_index(2025, number=hours), infer_last_interval=False)
    gas, power, heat = (solph.Bus(name) for name in ("gas", "power", "heat"))
    parts = solph.components

    def unit(size, least):
        committed = {"minimum": least, "nonconvex": solph.NonConvex(startup_costs=4 * size)} if on_off else {}
        return solph.Flow(nominal_capacity=size, **committed)

    def bought(name, bus, price, emission):
        return parts.Source(name, outputs={bus: solph.Flow(variable_costs=price, custom_properties={"co2": emission})})

    def demand(name, bus, amounts):
        return parts.Sink(name, inputs={bus: solph.Flow(nominal_capacity=1, fix=amounts)})

    def store(name, bus, size):
        flows = {side: {bus: solph.Flow(nominal_capacity=size / 4)} for side in ("inputs", "outputs")}
        return parts.GenericStorage(
            name, nominal_capacity=size, loss_rate=0.005, inflow_conversion_factor=0.95, **flows
        )

    def converter(name, source, outputs, factors):
        return parts.Converter(name, inputs={source: solph.Flow()}, outputs=outputs, conversion_factors=factors)

    system.add(
        gas, power, heat,
        bought("pipeline", gas, 32, np.full(hours, 0.2)),
        bought("biogas", gas, 85, np.full(hours, 0.03)),
        bought("grid", power, 95 + 35 * day + rng.normal(0, 12, hours), rng.uniform(0.08, 0.5, hours)),
        parts.Source("solar", outputs={power: solph.Flow(nominal_capacity=30, maximum=sunshine)}),
        demand("power demand", power, 40 + 12 * day + rng.normal(0, 3, hours)),
        demand("heat demand", heat, 55 - 15 * day + rng.normal(0, 4, hours)),
        converter("chp", gas, {power: unit(35, 0.5), heat: solph.Flow()}, {power: 0.38, heat: 0.47}),
        converter("boiler", gas, {heat: unit(70, 0.2)}, {heat: 0.9}),
        converter("heat pump", power, {heat: solph.Flow(nominal_capacity=45)}, {heat: 2.8}),
        store("battery", power, 40),
        store("tank", heat, 160),
    )  # fmt: skip
    m = solph.Model(system)
    emitting = {
        ends: flow.custom_properties["co2"] for ends, flow in m.flows.items() if "co2" in flow.custom_properties
    }
    m.emissions = pyo.Objective(
        expr=sum(float(rate[t]) * m.flow[*ends, t] for ends, rate in emitting.items() for t in m.TIMESTEPS)
    )
    return m
