package dev.gangway.servlet.internal.http;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** One entry of an {@code Accept} header. The type and the parameters' names are in lower case. */
public record MediaRange(String type, Map<String, String> parameters, double quality) {
  private static final Pattern QUALITY = Pattern.compile("0?\\.\\d{1,9}|0\\.?|1(\\.0{0,9})?");

  /**
   * Returns the entries of a header, the most wanted first. Those with {@code q=0} are left out.
   */
  public static List<MediaRange> parseAll(String accept) {
    List<MediaRange> ranges = parseInOrder(accept);
    ranges.removeIf(range -> range.quality == 0);
    ranges.sort(Comparator.comparingDouble(MediaRange::quality).reversed());
    return ranges;
  }

  static List<MediaRange> parseInOrder(String header) {
    List<MediaRange> ranges = new ArrayList<>();
    for (String entry : HeaderLists.split(header, ',')) {
      List<String> parts = HeaderLists.split(entry, ';');
      if (!parts.isEmpty()) {
        ranges.add(parse(parts));
      }
    }
    return ranges;
  }

  private static MediaRange parse(List<String> parts) {
    Map<String, String> parameters = new HashMap<>();
    for (String part : parts.subList(1, parts.size())) {
      int equals = part.indexOf('=');
      if (equals > 0) {
        parameters.put(
            part.substring(0, equals).strip().toLowerCase(Locale.ROOT),
            HeaderLists.unquote(part.substring(equals + 1).strip()));
      }
    }
    String q = parameters.remove("q");
    double quality = q != null && QUALITY.matcher(q).matches() ? Double.parseDouble(q) : 1;
    return new MediaRange(parts.get(0).toLowerCase(Locale.ROOT), Map.copyOf(parameters), quality);
  }
}
