package dev.gangway.internal.page;

import java.util.List;

/**
 * The page at {@code /} of a local gateway.
 *
 * @param omitted how many more imports there are than are shown
 * @param typed what to leave in the box
 * @param problem why that could not be opened, or the empty string
 */
public record Home(List<Item> stored, long omitted, String typed, String problem) {
  /** An import. */
  public record Item(String name, List<Link> roots, String size) {}
}
