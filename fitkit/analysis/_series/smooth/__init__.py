"""One model and one fit for all the sweeps of a run, with shapes and strengths that vary smoothly."""
