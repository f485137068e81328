package dev.gangway.p2p.pubsub;

/**
 * How a peer has behaved. Of the parameters of gossipsub 1.1 it has those that suit topics with a
 * message now and then: first deliveries (P2), invalid messages (P4) and breaches (P7). The swarm
 * limits the peers in one subnet, which stands in for P6.
 */
final class PeerScore {
  /** Below this, no gossip is sent or heeded. */
  static final double GOSSIP = -10;

  /** Below this, the peer is not sent what we publish. */
  static final double PUBLISH = -50;

  /** Below this, everything that the peer sends is ignored, except its subscriptions. */
  static final double GRAYLIST = -80;

  /** Each counter halves in five minutes of heartbeats. */
  private static final double DECAY = Math.pow(0.5, 1.0 / 300);

  private static final double MAX_DELIVERIES = 10;
  private static final double FREE_BREACHES = 2;
  private static final double NEGLIGIBLE = 0.05;

  private double deliveries;
  private double invalid;
  private double breaches;

  double value() {
    return deliveries
        - 20 * invalid * invalid
        - 5 * Math.pow(Math.max(0, breaches - FREE_BREACHES), 2);
  }

  void deliveredFirst() {
    deliveries = Math.min(MAX_DELIVERIES, deliveries + 1);
  }

  void sentInvalid() {
    invalid++;
  }

  /**
   * Counts a breach: the peer grafted during its back-off, or did not send a message it had
   * offered.
   */
  void breached() {
    breaches++;
  }

  void heartbeat() {
    deliveries = decayed(deliveries);
    invalid = decayed(invalid);
    breaches = decayed(breaches);
  }

  private static double decayed(double counter) {
    return counter < NEGLIGIBLE ? 0 : counter * DECAY;
  }
}
