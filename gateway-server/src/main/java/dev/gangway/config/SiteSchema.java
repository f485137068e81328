package dev.gangway.config;

import dev.gangway.servlet.GatewayConfig;
import java.util.List;

/** The settings for hosting sites. */
public final class SiteSchema {
  public static final Setting<Boolean> HEADERS =
      Setting.toggle(
          "site-headers",
          true,
          "Let a site with an origin of its own set headers in a _headers file.");
  public static final Setting<String> ALLOW_HEADER =
      Setting.many(
          "allow-site-header",
          "NAME",
          List.of(),
          Setting.checked(name -> name, name -> GatewayConfig.builder().allowSiteHeader(name)),
          "A further header that every site may set.");

  public static final Setting<Boolean> COMPRESS =
      Setting.toggle(
          "compress",
          false,
          "Compress text files with brotli, zstd or gzip, for clients that take those.");

  public static final Setting<Boolean> FOLLOW_SYMLINKS =
      Setting.toggle(
          "follow-symlinks", false, "Serve what a symlink leads to, if that lies inside its root.");

  public static final Setting<Boolean> STATIC_SITES =
      Setting.toggle(
          "static-sites",
          false,
          "Serve the sites that are stored here as a static host does, each on its own host.");

  /** In a {@code [hosts]} table, it takes the place of {@link #STATIC_SITES}. */
  static final Setting<Boolean> STATIC_SITE = Setting.toggle("static-site", false, "");

  static final List<Setting<?>> ALL =
      List.of(STATIC_SITES, COMPRESS, FOLLOW_SYMLINKS, HEADERS, ALLOW_HEADER);

  private SiteSchema() {}
}
