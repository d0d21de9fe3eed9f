"""The physics: arrays in, arrays out, and no widget.

The notation is that of `equation`, and docs/glossary.md ties it to the usual one. "An 2007" is
J. H. An, Gravitational lensing by point masses on regular grid points, MNRAS (2007), with equations
numbered as in arXiv astro-ph/0612192.

A tuned number says where it comes from. A *judgement* trades speed against a margin of safety, and
results do not hang on its exact value. A *fitted* one sets an error estimate, and
`python -m tests.benchmarks.calibration` shows what it buys.
"""
