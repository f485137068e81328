package dev.gangway.p2p.nat;

import java.util.Locale;

/** Whether peers on the internet can dial us. */
public enum Reachability {
  NOT_LISTENING("it takes no connections from peers"),
  UNKNOWN("it is not known yet whether peers on the internet can connect"),
  PUBLIC("peers on the internet can connect"),
  RELAYED("peers on the internet can connect only through a relay"),
  PRIVATE("peers on the internet cannot connect");

  private final String description;

  Reachability(String description) {
    this.description = description;
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  public String description() {
    return description;
  }
}
