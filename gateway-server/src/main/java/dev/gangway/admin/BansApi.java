package dev.gangway.admin;

import dev.gangway.config.Values;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Urls;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.peers.Ban;
import dev.gangway.peers.Bans;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The calls about the bans of peers and of clients. Each returns what is sent as JSON. */
public final class BansApi {
  private final Bans peerBans;
  private final Bans clientBans;

  public BansApi(Bans peerBans, Bans clientBans) {
    this.peerBans = peerBans;
    this.clientBans = clientBans;
  }

  Object list(ApiArguments arguments) {
    return Map.of(
        "bans",
        Stream.of("peer", "client")
            .flatMap(
                kind ->
                    bansOf(kind).all().stream()
                        .limit(arguments.limit())
                        .map(
                            ban ->
                                Json.fields(
                                    "kind",
                                    kind,
                                    "target",
                                    ban.target(),
                                    "until",
                                    ban.until().map(end -> end.truncatedTo(ChronoUnit.SECONDS)),
                                    "reason",
                                    ban.reason())))
            .toList());
  }

  Object add(ApiArguments arguments) {
    Optional<Instant> until = arguments.find("for").map(Values::timeLimit).map(Instant.now()::plus);
    Ban ban =
        new Ban(
            targetOf(arguments), until, arguments.find("reason").orElse("the operator banned it"));
    bansOf(kindOf(arguments)).add(ban);
    return Json.fields("target", ban.target(), "until", ban.until());
  }

  Object lift(ApiArguments arguments) {
    return ApiException.unless(
        bansOf(kindOf(arguments)).lift(targetOf(arguments)),
        "there is no ban of the "
            + kindOf(arguments)
            + " "
            + arguments.get("target")
            + "; the bans of peers and of clients (--client) are apart");
  }

  private Bans bansOf(String kind) {
    return switch (kind) {
      case "peer" -> peerBans;
      case "client" -> clientBans;
      default -> throw new IllegalArgumentException("\"kind\" must be peer or client");
    };
  }

  private static String kindOf(ApiArguments arguments) {
    return arguments.find("kind").orElse("peer");
  }

  /**
   * Returns the target in canonical form. A target that could match no peer or client is refused,
   * so that a typing error does not look like a working ban.
   */
  private static String targetOf(ApiArguments arguments) {
    String target = arguments.get("target");
    boolean ofPeer = kindOf(arguments).equals("peer");
    if (ofPeer && (Urls.isHttp(target) || PeerId.tryParse(target).isPresent())) {
      return arguments.peer("target");
    }
    try {
      return Subnet.parse(target).toString();
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          e.getMessage() + (ofPeer ? ", nor a URL or a peer ID" : ""), e);
    }
  }
}
