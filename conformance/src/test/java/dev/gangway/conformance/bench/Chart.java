package dev.gangway.conformance.bench;

import java.util.Collections;
import java.util.Locale;
import java.util.Map;

/** Draws ratios to nginx as bars. */
final class Chart {
  private static final int LEFT = 150;
  private static final int WIDTH = 420;
  private static final int ROW = 30;

  private Chart() {}

  static String of(Map<String, Double> ratios) {
    double scale = WIDTH / Collections.max(ratios.values());
    StringBuilder bars = new StringBuilder();
    int y = 44;
    for (Map.Entry<String, Double> row : ratios.entrySet()) {
      long length = Math.round(scale * row.getValue());
      bars.append(
          String.format(
              Locale.ROOT,
              """
              <text x="%d" y="%d" text-anchor="end">%s</text>
              <rect x="%d" y="%d" width="%d" height="20" rx="2" fill="#086a80"/>
              <text x="%d" y="%d">%.2f×</text>
              """,
              LEFT - 8,
              y + 15,
              row.getKey(),
              LEFT,
              y,
              length,
              LEFT + length + 6,
              y + 15,
              row.getValue()));
      y += ROW;
    }
    long nginx = LEFT + Math.round(scale);
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="640" height="%d" font-family="sans-serif" font-size="14" fill="#17262e">
        <rect width="100%%" height="100%%" fill="#fff"/>
        <text x="%d" y="24" font-weight="bold">Gangway's throughput, as a multiple of nginx's</text>
        %s<path d="M%d 38V%d" stroke="#d9822b" stroke-width="2"/>
        <text x="%d" y="%d" text-anchor="middle" fill="#a35a10">nginx</text>
        </svg>
        """,
        y + 24,
        LEFT,
        bars,
        nginx,
        y - 4,
        nginx,
        y + 12);
  }
}
