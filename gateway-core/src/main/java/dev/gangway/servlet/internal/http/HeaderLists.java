package dev.gangway.servlet.internal.http;

import java.util.ArrayList;
import java.util.List;

/** The list syntax that many headers share. */
public final class HeaderLists {
  private HeaderLists() {}

  /** Splits at each separator outside double quotes. Items are trimmed, and empty ones dropped. */
  public static List<String> split(String value, char separator) {
    List<String> items = new ArrayList<>();
    boolean quoted = false;
    int start = 0;
    for (int i = 0; i <= value.length(); i++) {
      if (i == value.length() || (value.charAt(i) == separator && !quoted)) {
        String item = value.substring(start, i).strip();
        if (!item.isEmpty()) {
          items.add(item);
        }
        start = i + 1;
      } else if (value.charAt(i) == '"') {
        quoted = !quoted;
      }
    }
    return items;
  }

  static String unquote(String value) {
    boolean quoted = value.length() >= 2 && value.startsWith("\"") && value.endsWith("\"");
    return quoted ? value.substring(1, value.length() - 1) : value;
  }
}
