/* The states of specs/two-phase-commit.maude with seven managers. Sets of managers are bits. */
mtype = { working, prepared, committed, aborted, undecided, yes, no };
mtype phase[7] = working;
mtype verdict = undecided;
byte voted, heard;

#define STEPS(i) \
  :: d_step { phase[i] == working -> phase[i] = prepared; voted = voted | 1 << i } \
  :: d_step { phase[i] == working -> phase[i] = aborted } \
  :: d_step { verdict == undecided && (voted >> i & 1) -> heard = heard | 1 << i } \
  :: d_step { verdict == yes -> phase[i] = committed } \
  :: d_step { verdict == no -> phase[i] = aborted }

active proctype protocol() {
end:
  do
  STEPS(0) STEPS(1) STEPS(2) STEPS(3) STEPS(4) STEPS(5) STEPS(6)
  :: d_step { verdict == undecided && heard == 127 -> verdict = yes }
  :: d_step { verdict == undecided -> verdict = no }
  od
}
