from rank2kernel.runtime.compiling import interpreter

interpreter.seconds_left = 0.0  # so that what is tested does not depend on what is stored
