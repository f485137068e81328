package dev.gangway.config;

import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

import dev.gangway.web.Endpoint;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Locale;

/** The settings for publishing: what is announced, and the APIs for other programs. */
public final class PublishSchema {
  public static final Setting<String> ANNOUNCE =
      one(
          "announce",
          "published|imports|none",
          "published",
          text -> Values.choice(text, "published", "imports", "none"),
          "What to announce to the DHT: what went through publish, pin or the RPC API; every"
              + " import; or nothing, and no names either. Never the cache.");
  public static final Setting<Boolean> IPNS_PUBSUB =
      toggle("ipns-pubsub", false, "Follow and publish names over pubsub too.");
  public static final Setting<InetSocketAddress> RPC =
      one(
          "rpc",
          "HOST:PORT",
          "",
          Values::address,
          "Serve Kubo's RPC API and the Pinning Service API here. Kubo's own is at"
              + " 127.0.0.1:5001.");
  public static final Setting<String> RPC_TOKEN =
      one(
          "rpc-token",
          "TOKEN",
          "",
          OperationSchema::token,
          "The secret that the RPC API asks for. It is needed beyond loopback.");
  public static final Setting<String> API_HOST =
      one(
          "api-host",
          "NAME",
          "",
          PublishSchema::hostName,
          "Also serve those two APIs under this host name on the gateway's own addresses, to tokens"
              + " alone.");
  public static final Setting<Long> PIN_SPACE =
      one(
          "pin-space",
          "SIZE",
          "",
          Values::size,
          "The most that the queue of pins may store. Past it, the queue waits.");
  public static final Setting<Endpoint> MIRROR =
      one(
          "mirror",
          "URL",
          "",
          text -> Values.endpoint(text).without("/pins"),
          "Keep all that this Pinning Service API lists, such as another Gangway's RPC address.");
  public static final Setting<String> MIRROR_TOKEN =
      one(
          "mirror-token",
          "TOKEN",
          "",
          PublishSchema::bearer,
          "The secret that the mirrored API asks for.");
  public static final Setting<Boolean> ROUTING_API =
      toggle(
          "routing-api",
          false,
          "Serve /routing/v1, and /dns-query for DNSLinks, on the gateway's address.");

  static final List<Setting<?>> ALL =
      List.of(
          ANNOUNCE,
          IPNS_PUBSUB,
          RPC,
          RPC_TOKEN,
          API_HOST,
          PIN_SPACE,
          MIRROR,
          MIRROR_TOKEN,
          ROUTING_API);

  private PublishSchema() {}

  /**
   * Another service's token may have any form that fits in a header. The message never repeats it.
   */
  private static String bearer(String text) {
    if (!text.matches("[!-~]+")) {
      throw new IllegalArgumentException(
          "a token has only ASCII letters, digits and signs, with no space");
    }
    return text;
  }

  private static String hostName(String text) {
    if (!text.matches("[\\w-]+(\\.[\\w-]+)*")) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a host name like api.example.com, with no scheme or port");
    }
    return text.toLowerCase(Locale.ROOT);
  }
}
