package dev.gangway.config;

import static dev.gangway.config.Setting.many;
import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

import dev.gangway.internal.text.Authority;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** The settings for running a gateway: its admin address, its logs and TLS. */
public final class OperationSchema {
  public static final String DEFAULT_ADMIN = "127.0.0.1:8091";

  public static final Setting<InetSocketAddress> ADMIN =
      one(
          "admin",
          "HOST:PORT",
          "",
          Values::address,
          "The address of the status page, the metrics and the admin API. Default: "
              + DEFAULT_ADMIN
              + ", if that is free.");
  public static final Setting<String> ADMIN_TOKEN =
      one(
          "admin-token",
          "TOKEN",
          "",
          OperationSchema::token,
          "The secret that the admin address asks for. It is needed beyond loopback.");
  public static final Setting<String> ADMIN_HOST =
      many(
          "admin-host",
          "HOST",
          List.of(),
          host -> Authority.parse(host).name(),
          "A further name by which the admin address is reached.");
  public static final Setting<String> METRICS_LABEL =
      many(
          "metrics-label",
          "HOST",
          List.of(),
          host -> Authority.parse(host).name().toLowerCase(Locale.ROOT),
          "A host of the gateway's, or of a provider, that gets its own label in the metrics.");
  public static final Setting<String> ACCESS_LOG =
      one(
          "access-log",
          "FILE",
          "",
          text -> Values.path(text).toString(),
          "Where to log each request; - is standard output.");
  public static final Setting<String> ACCESS_LOG_FORMAT =
      one(
          "access-log-format",
          "common|vhost-combined|json",
          "common",
          text -> Values.choice(text, "common", "vhost-combined", "json"),
          "How to write the access log. Only the last two name the host, and so a subdomain's"
              + " content.");
  public static final Setting<String> LOG_FORMAT =
      one(
          "log-format",
          "text|json",
          "text",
          text -> Values.choice(text, "text", "json"),
          "How to write the server's own log.");
  public static final Setting<Boolean> SERVER_TIMING =
      toggle("server-timing", true, "Say in a Server-Timing header how long each phase took.");
  public static final Setting<Path> TLS_CERT =
      one(
          "tls-cert",
          "FILE",
          "",
          Values::path,
          "A PEM certificate chain. With it the gateway speaks HTTPS, and takes up a renewed one by"
              + " itself.");
  public static final Setting<Path> TLS_KEY =
      one(
          "tls-key",
          "FILE",
          "",
          Values::path,
          "The PEM private key. Default: in the certificate's file.");
  public static final Setting<Duration> STOP_TIMEOUT =
      one(
          "stop-timeout",
          "TIME",
          "30s",
          Values::duration,
          "How long responses may take to finish after SIGTERM.");

  public static final Setting<Boolean> REUSE_PORT =
      toggle(
          "reuse-port",
          false,
          "Let a new server listen on the same addresses, so that this one can be stopped with no"
              + " request lost. Both need it.");
  public static final Setting<Boolean> WARM_UP =
      toggle(
          "warm-up",
          true,
          "Serve made-up content in the background for a few seconds after the start, so that the"
              + " first real requests are fast.");

  public static final Setting<Boolean> GATEWAY_FILE =
      toggle(
          "gateway-file",
          true,
          "Name this gateway in ~/.ipfs/gateway while it runs, so that curl and ffmpeg find it.");

  static final List<Setting<?>> ALL =
      List.of(
          GATEWAY_FILE,
          WARM_UP,
          ADMIN,
          ADMIN_TOKEN,
          ADMIN_HOST,
          METRICS_LABEL,
          ACCESS_LOG,
          ACCESS_LOG_FORMAT,
          LOG_FORMAT,
          SERVER_TIMING,
          TLS_CERT,
          TLS_KEY,
          STOP_TIMEOUT,
          REUSE_PORT);

  private OperationSchema() {}

  static String token(String text) {
    if (!text.matches("[!-~]+")) {
      throw new IllegalArgumentException("a token is printable ASCII with no spaces");
    }
    return text;
  }
}
