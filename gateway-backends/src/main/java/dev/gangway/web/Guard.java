package dev.gangway.web;

import dev.gangway.fetch.SourceException;
import dev.gangway.peers.Bans;
import dev.gangway.web.internal.DialRules;
import dev.gangway.web.internal.WebException;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;

/**
 * Decides what may be dialled. A host is judged by the same addresses that are then dialled, so DNS
 * rebinding cannot get round the check.
 */
public final class Guard {
  private final DialRules rules;

  public Guard(WebSettings settings, Bans bans) {
    this.rules = new DialRules(settings.values, bans);
  }

  public boolean allowsPrivate(Trust trust) {
    return rules.allowsPrivate(trust);
  }

  /** Checks what can be told from a host's name or literal address. */
  public void checkHost(String name, Trust trust) throws SourceException {
    try {
      rules.checkHost(name, trust);
    } catch (WebException e) {
      throw WebFaults.of(e);
    }
  }

  /** Returns the addresses of a host that may be dialled. */
  public List<InetAddress> resolve(String host, boolean privateAllowed) throws IOException {
    try {
      return rules.resolve(host, privateAllowed);
    } catch (WebException e) {
      throw WebFaults.of(e);
    }
  }

  DialRules rules() {
    return rules;
  }
}
