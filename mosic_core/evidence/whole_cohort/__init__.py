"""What every patient says of the treatment. Nothing here names a variable or a threshold, so it steers no rule."""
