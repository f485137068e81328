package dev.gangway.config;

import static dev.gangway.config.Setting.many;
import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

import dev.gangway.internal.text.Urls;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.web.WebRequest;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The settings that say what is served. */
public final class PolicySchema {
  public static final Setting<String> DENYLIST =
      many(
          "denylist",
          "FILE|DIR|URL",
          List.of(),
          PolicySchema::place,
          "A denylist in the compact format, or a folder of *.deny files. A later one wins.");
  public static final Setting<Duration> DENYLIST_POLL =
      one(
          "denylist-poll",
          "TIME",
          "3s",
          Values::timeLimit,
          "How often a denylist's URL is asked, unless its server wants it less often.");
  public static final Setting<Boolean> STANDARD_DENYLISTS =
      toggle(
          "standard-denylists",
          true,
          "Also read /etc/ipfs/denylists and ~/.config/ipfs/denylists.");
  public static final Setting<Path> ALLOWLIST =
      many(
          "allowlist",
          "FILE",
          List.of(),
          Values::path,
          "Serve only the roots and names in this file.");
  public static final Setting<Boolean> ONLY_IMPORTED =
      toggle(
          "only-imported",
          false,
          "Serve only what was imported or added, here or in the shared store. Names still"
              + " resolve.");
  public static final Setting<Boolean> REQUIRE_TOKEN =
      toggle(
          "require-token",
          false,
          "Serve what is not stored here only to requests with a token, a token's origin or a"
              + " signed link.");
  public static final Setting<String> SERVE_TYPE =
      many(
          "serve-type",
          "PATTERN",
          List.of(),
          Setting.checked(
              Function.identity(), pattern -> GatewayConfig.builder().serveType(pattern)),
          "Of what is not stored here, serve only this media type, such as image/*. Blocks and CARs"
              + " are always served.");
  public static final Setting<Path> ROBOTS =
      one(
          "robots",
          "FILE",
          "",
          Values::path,
          "What to serve as /robots.txt on the gateway's own hosts.");

  static final List<Setting<?>> ALL =
      List.of(
          DENYLIST,
          DENYLIST_POLL,
          STANDARD_DENYLISTS,
          ALLOWLIST,
          ONLY_IMPORTED,
          REQUIRE_TOKEN,
          SERVE_TYPE,
          ROBOTS);

  private PolicySchema() {}

  private static String place(String text) {
    var unused =
        Urls.isHttp(text) ? WebRequest.named(Values.url(text), Map.of()) : Values.path(text);
    return text;
  }
}
