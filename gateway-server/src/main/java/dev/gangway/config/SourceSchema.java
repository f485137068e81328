package dev.gangway.config;

import static dev.gangway.config.Setting.many;
import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

import dev.gangway.web.Endpoint;
import dev.gangway.web.WebSettings;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** The settings that say where content is fetched from, and how. */
public final class SourceSchema {
  public static final Setting<Endpoint> UPSTREAM =
      many(
          "upstream",
          "URL",
          List.of(),
          Values::endpoint,
          "A trustless gateway to fetch from. Naming any source turns the public defaults off.");
  public static final Setting<String> UPSTREAM_MODE =
      one(
          "upstream-mode",
          "car|block",
          "car",
          text -> Values.choice(text, "car", "block"),
          "Fetch what is missing as one CAR, or block by block.");
  public static final Setting<Endpoint> ROUTER =
      many(
          "router",
          "URL",
          List.of(),
          Values::endpoint,
          "A delegated routing v1 endpoint, which finds providers and IPNS records.");
  public static final Setting<Endpoint> DEFAULT_ROUTER =
      many(
          "default-router",
          "URL",
          List.of("https://cid.contact", "https://delegated-ipfs.dev"),
          Values::endpoint,
          "A router that is used when no source is named.");
  public static final Setting<Endpoint> DEFAULT_UPSTREAM =
      many(
          "default-upstream",
          "URL",
          List.of(),
          Values::endpoint,
          "A gateway that is the last resort when no source is named.");
  public static final Setting<Long> CACHE_SIZE =
      one("cache-size", "SIZE", "10 GiB", Values::size, "The disk space for fetched blocks.");
  public static final Setting<Integer> MAX_BLOCK =
      one(
          "max-block",
          "SIZE",
          "2 MiB",
          text -> Values.sizeUpTo(text, 32 << 20),
          "The largest block that is taken from the network.");
  public static final Setting<Integer> WORKERS =
      one("workers", "N", "64", Values::positive, "How many blocks are fetched at once.");
  public static final Setting<Duration> DIAL_TIMEOUT =
      one(
          "dial-timeout",
          "TIME",
          "5s",
          checked(Values::duration, WebSettings.Builder::dialTimeout),
          "How long to wait for a source to accept a connection.");
  public static final Setting<Duration> HEADER_TIMEOUT =
      one(
          "header-timeout",
          "TIME",
          "",
          checked(Values::duration, WebSettings.Builder::headerTimeout),
          "How long to wait for a source's response to begin. Default: 35s, or stall-timeout if"
              + " that is more.");
  public static final Setting<Duration> SOURCE_IDLE_TIMEOUT =
      one(
          "source-idle-timeout",
          "TIME",
          "",
          checked(Values::duration, WebSettings.Builder::idleTimeout),
          "How long a connection to a source may carry nothing. Default: the same.");
  public static final Setting<Integer> MAX_IDLE_CONNECTIONS =
      one(
          "max-idle-connections",
          "N",
          "50",
          Values::count,
          "How many unused connections to sources stay open.");
  public static final Setting<Integer> MAX_PEER_ADDRESSES =
      one(
          "max-peer-addresses",
          "N",
          "10",
          Values::positive,
          "How many of a provider's addresses are tried.");
  public static final Setting<Integer> MAX_DONT_HAVES =
      one(
          "max-dont-haves",
          "N",
          "100",
          Values::positive,
          "Drop a provider that lacks this many blocks in a row.");
  public static final Setting<Boolean> PROBE =
      toggle("probe", true, "Check that a provider is a gateway before its first use.");
  public static final Setting<Boolean> HTTP2 =
      toggle("source-http2", true, "Offer HTTP/2 to sources.");
  public static final Setting<String> ALLOW_HOST =
      many(
          "allow-host",
          "HOST",
          List.of(),
          checked(Function.identity(), WebSettings.Builder::allowHost),
          "Of the hosts that routers and redirects name, dial only these. *.example.com matches"
              + " subdomains.");
  public static final Setting<String> DENY_HOST =
      many(
          "deny-host",
          "HOST",
          List.of(),
          checked(Function.identity(), WebSettings.Builder::denyHost),
          "A host never to dial.");
  public static final Setting<Boolean> ALLOW_PRIVATE =
      toggle(
          "allow-private",
          false,
          "Let routers and redirects lead to loopback, private and link-local addresses.");
  public static final Setting<String> USER_AGENT =
      one(
          "user-agent",
          "TEXT",
          "",
          checked(Function.identity(), WebSettings.Builder::userAgent),
          "What sources are told. Default: gangway/VERSION.");
  public static final Setting<URI> PROXY =
      one(
          "proxy",
          "URL",
          "",
          checked(Values::url, WebSettings.Builder::proxy),
          "Reach sources through http://HOST:PORT or socks5://HOST:PORT, which resolves their"
              + " names.");

  public static final List<Setting<?>> ALL =
      List.of(
          UPSTREAM,
          UPSTREAM_MODE,
          ROUTER,
          DEFAULT_ROUTER,
          DEFAULT_UPSTREAM,
          MAX_BLOCK,
          WORKERS,
          DIAL_TIMEOUT,
          HEADER_TIMEOUT,
          SOURCE_IDLE_TIMEOUT,
          MAX_IDLE_CONNECTIONS,
          MAX_PEER_ADDRESSES,
          MAX_DONT_HAVES,
          PROBE,
          HTTP2,
          ALLOW_HOST,
          DENY_HOST,
          ALLOW_PRIVATE,
          USER_AGENT,
          PROXY);

  private SourceSchema() {}

  private static <T> Function<String, T> checked(
      Function<String, T> parser, BiConsumer<WebSettings.Builder, T> setter) {
    return Setting.checked(parser, value -> setter.accept(WebSettings.builder(), value));
  }
}
