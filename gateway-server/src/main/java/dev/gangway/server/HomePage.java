package dev.gangway.server;

import dev.gangway.internal.html.Hyperlink;
import java.util.List;

/**
 * The page at {@code /} of a local gateway.
 *
 * @param omitted how many more imports there are than are shown
 * @param typed what to leave in the box
 * @param problem why the typed address could not be opened, or the empty string
 */
record HomePage(List<Item> stored, long omitted, String typed, String problem) {
  /** An import. */
  record Item(String name, List<Hyperlink> roots, String size) {}
}
