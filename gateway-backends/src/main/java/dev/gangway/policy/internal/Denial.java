package dev.gangway.policy.internal;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;

/** The rule that denies something. It travels as the cause of the refusal, which no client sees. */
@SuppressWarnings("serial") // It never leaves the process.
public final class Denial extends Exception {
  private final RuleSet list;
  private final int line;

  /** {@code rule} is a positive result of one of the list's matches. */
  Denial(RuleSet list, int rule) {
    super(null, null, false, false);
    this.list = list;
    this.line = RuleSet.lineOf(rule);
  }

  /** Returns the refusal of a block, path or name that this rule denies. */
  public GatewayException refusalOf(Object what) {
    return new GatewayException(Kind.REFUSED, what + " is blocked on this gateway", this);
  }

  RuleSet list() {
    return list;
  }

  int line() {
    return line;
  }
}
