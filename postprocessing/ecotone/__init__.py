"""Pictures of Ecotone's results. The `ecotone-plot` command is this package's whole interface."""
