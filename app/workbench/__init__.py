"""An engineer's fits and designs: lab kinetics, biofilm tanks and the clarifier's inside."""
