"""Damage that gathers over a service life (DamAc): timber under load, fatigue and creep."""
