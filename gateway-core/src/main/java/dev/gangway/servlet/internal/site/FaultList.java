package dev.gangway.servlet.internal.site;

import java.util.ArrayList;
import java.util.List;

/** The first faults that are found in a site. One last line says if there are more. */
final class FaultList {
  private static final int MAX_FAULTS = 20;

  private final String further;
  private final List<String> faults = new ArrayList<>();

  FaultList(String further) {
    this.further = further;
  }

  /** Returns a list for the lines of a file of rules. */
  static FaultList ofLines() {
    return new FaultList("further lines have faults too");
  }

  void add(String fault) {
    if (faults.size() <= MAX_FAULTS) {
      faults.add(faults.size() < MAX_FAULTS ? fault : further);
    }
  }

  List<String> all() {
    return List.copyOf(faults);
  }

  /** Returns roughly how many bytes of memory the faults take. */
  int weight() {
    return faults.stream().mapToInt(fault -> 100 + fault.length()).sum();
  }
}
