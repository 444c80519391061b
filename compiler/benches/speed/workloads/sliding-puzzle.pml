/* The states of sliding-puzzle.maude. Square 3 * row + column holds a tile, or 0 for the hole. */
byte square[9] = {1, 2, 3, 4, 5, 6, 7, 8, 0};
byte gap = 8;

inline slide(from) { square[gap] = square[from]; square[from] = 0; gap = from }

active proctype player() {
end:
  do
  :: d_step { gap % 3 != 0 -> slide(gap - 1) }
  :: d_step { gap % 3 != 2 -> slide(gap + 1) }
  :: d_step { gap / 3 != 0 -> slide(gap - 3) }
  :: d_step { gap / 3 != 2 -> slide(gap + 3) }
  od
}
