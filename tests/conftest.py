from hypothesis import HealthCheck, settings

# The first example may have to compile the solver, so nothing here depends on the clock.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
