package dev.gangway.app;

import dev.gangway.kubo.KuboRpc;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.time.Duration;

/** Builds the client of Kubo's RPC API for {@code import --from-kubo}. */
public final class KuboConnection {
  /** Listing many pins takes Kubo minutes. */
  private static final Duration TIMEOUT = Duration.ofMinutes(30);

  private KuboConnection() {}

  public static KuboRpc open(Endpoint address, Closer resources) {
    WebSettings settings =
        WebSettings.builder()
            .headerTimeout(TIMEOUT)
            .idleTimeout(TIMEOUT)
            .userAgent("gangway/" + Version.NUMBER)
            .build();
    return new KuboRpc(resources.add(new Web(settings, new PeerBook().bans())), address);
  }
}
