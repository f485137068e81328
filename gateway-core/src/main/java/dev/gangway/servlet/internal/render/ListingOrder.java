package dev.gangway.servlet.internal.render;

import dev.gangway.internal.text.Query;
import dev.gangway.unixfs.DirectoryEntry;
import java.util.Optional;
import java.util.stream.Stream;

/** The orders that {@code ?sort=} can ask of a listing. */
enum ListingOrder {
  NAME("name"),
  NAME_DOWN("-name"),
  SIZE("size"),
  SIZE_DOWN("-size");

  private final String parameter;

  ListingOrder(String parameter) {
    this.parameter = parameter;
  }

  /** An unknown value is ignored, because sites use the parameter for their own ends. */
  static Optional<ListingOrder> of(Query query) {
    return query
        .get("sort")
        .flatMap(
            value ->
                Stream.of(values()).filter(order -> order.parameter.equals(value)).findFirst());
  }

  String parameter() {
    return parameter;
  }

  /**
   * No two names compare as equal, so that the next page can start after the last entry of this
   * one.
   */
  int compare(DirectoryEntry one, DirectoryEntry other) {
    int order = this == SIZE || this == SIZE_DOWN ? Long.compare(one.size(), other.size()) : 0;
    order = order != 0 ? order : compareAsRead(one.name(), other.name());
    order = order != 0 ? order : one.name().compareTo(other.name());
    return this == NAME || this == SIZE ? order : -order;
  }

  /** Ignores case, and takes digits as a number, so that 2.png comes before 10.png. */
  private static int compareAsRead(String one, String other) {
    int i = 0;
    int j = 0;
    while (i < one.length() && j < other.length()) {
      int order;
      if (isDigit(one, i) && isDigit(other, j)) {
        String first = digitsAt(one, i);
        String second = digitsAt(other, j);
        order = compareNumbers(first, second);
        i += first.length();
        j += second.length();
      } else {
        order =
            Character.compare(
                Character.toLowerCase(one.charAt(i++)), Character.toLowerCase(other.charAt(j++)));
      }
      if (order != 0) {
        return order;
      }
    }
    return Boolean.compare(i < one.length(), j < other.length());
  }

  private static int compareNumbers(String one, String other) {
    int width = Math.max(one.length(), other.length());
    return ("0".repeat(width - one.length()) + one)
        .compareTo("0".repeat(width - other.length()) + other);
  }

  private static String digitsAt(String text, int start) {
    int end = start;
    while (isDigit(text, end)) {
      end++;
    }
    return text.substring(start, end);
  }

  private static boolean isDigit(String text, int index) {
    return index < text.length() && text.charAt(index) >= '0' && text.charAt(index) <= '9';
  }
}
