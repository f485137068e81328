package dev.gangway.config;

import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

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
          "Serve Kubo's RPC API here, for publishing. Kubo's own is at 127.0.0.1:5001.");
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
          "Also serve the RPC API under this host name on the gateway's own addresses, to tokens"
              + " alone.");
  public static final Setting<Boolean> ROUTING_API =
      toggle(
          "routing-api",
          false,
          "Serve /routing/v1, and /dns-query for DNSLinks, on the gateway's address.");

  static final List<Setting<?>> ALL =
      List.of(ANNOUNCE, IPNS_PUBSUB, RPC, RPC_TOKEN, API_HOST, ROUTING_API);

  private PublishSchema() {}

  private static String hostName(String text) {
    if (!text.matches("[\\w-]+(\\.[\\w-]+)*")) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a host name like api.example.com, with no scheme or port");
    }
    return text.toLowerCase(Locale.ROOT);
  }
}
