/* The states of specs/philosophers.maude with thirteen seats. A philosopher holds 0, 1 or 2 forks. */
byte holds[13];
bool away[13];

#define DINE(left, right) \
  :: d_step { holds[left] == 0 && !away[left] -> away[left] = true; holds[left]++ } \
  :: d_step { holds[left] == 1 && !away[right] -> away[right] = true; holds[left]++ } \
  :: d_step { holds[left] == 2 -> away[left] = false; away[right] = false; holds[left] = 0 }

active proctype dinner() {
end:
  do
  DINE(0, 1) DINE(1, 2) DINE(2, 3) DINE(3, 4) DINE(4, 5) DINE(5, 6) DINE(6, 7)
  DINE(7, 8) DINE(8, 9) DINE(9, 10) DINE(10, 11) DINE(11, 12) DINE(12, 0)
  od
}
