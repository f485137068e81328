package dev.gangway.config;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.stream.IntStream;

/** Finds what a mistyped name was meant to be. */
final class Spelling {
  private static final int LONGEST_COMPARED = 64;

  private Spelling() {}

  static String nearest(String typed, Collection<String> known) {
    return Collections.min(known, Comparator.comparingInt(candidate -> distance(typed, candidate)));
  }

  /** Returns the Levenshtein distance, ignoring case. */
  static int distance(String typed, String known) {
    int[] row = IntStream.rangeClosed(0, known.length()).toArray();
    for (int i = 0; i < Math.min(typed.length(), LONGEST_COMPARED); i++) {
      int diagonal = row[0]++;
      for (int j = 0; j < known.length(); j++) {
        int changed = diagonal + (typed.regionMatches(true, i, known, j, 1) ? 0 : 1);
        diagonal = row[j + 1];
        row[j + 1] = Math.min(changed, Math.min(row[j], diagonal) + 1);
      }
    }
    return row[known.length()];
  }
}
