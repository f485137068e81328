package dev.gangway.listener;

import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.PeriodicTask;
import java.io.Closeable;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * The connections of all HTTP listeners. The admin and RPC addresses have tables of their own, so
 * that a crowd at the gateway never keeps the operator out.
 */
public final class HttpConnections implements Closeable {
  private static final Duration SWEEP_EVERY = Duration.ofMillis(250);
  private static final int SWEEPS_FOR_EACH_MEASURING = 8;

  private final Descriptors descriptors = new Descriptors(Clock.SYSTEM);
  private final ConnectionTable gateway;
  private final ConnectionTable admin;
  private final ConnectionTable rpc;
  private final PeriodicTask sweeper;
  private int sweeps;

  public HttpConnections(ConnectionLimits limits) {
    this.gateway = new ConnectionTable(limits, Clock.SYSTEM);
    this.admin = new ConnectionTable(limits.forOperator(), Clock.SYSTEM);
    this.rpc = new ConnectionTable(limits.forOperator(), Clock.SYSTEM);
    this.sweeper = PeriodicTask.every("gangway-connections", SWEEP_EVERY, this::sweep);
  }

  /** Changes the limits. They apply from the next connection on. */
  public void setLimits(ConnectionLimits limits) {
    gateway.setLimits(limits);
    admin.setLimits(limits.forOperator());
    rpc.setLimits(limits.forOperator());
  }

  /** Returns the table that the gateway's HTTP and HTTPS addresses share. */
  public ConnectionTable gateway() {
    return gateway;
  }

  public ConnectionTable admin() {
    return admin;
  }

  public ConnectionTable rpc() {
    return rpc;
  }

  public List<String> descriptorAlerts() {
    return descriptors.alert().stream().toList();
  }

  @Override
  public void close() {
    sweeper.close();
  }

  /** Evicts connections if file descriptors are too short for one more. */
  void makeRoom() {
    int excess = connections() + 1 - descriptors.forConnections();
    if (excess > 0) {
      shed(excess);
    }
  }

  /**
   * Evicts an eighth of the connections after accepting has failed. The only lasting cause of such
   * a failure is a lack of file descriptors.
   */
  void acceptFailed() {
    shed(1 + connections() / 8);
  }

  private void shed(int connections) {
    descriptors.ranShort();
    ConnectionTable fullest =
        Collections.max(tables(), Comparator.comparingInt(ConnectionTable::size));
    fullest.shrinkTo(fullest.size() - connections);
  }

  private void sweep() {
    tables().forEach(ConnectionTable::sweep);
    if (sweeps++ % SWEEPS_FOR_EACH_MEASURING == 0) {
      descriptors.measure(this::connections);
    }
  }

  private int connections() {
    return gateway.size() + admin.size() + rpc.size();
  }

  private List<ConnectionTable> tables() {
    return List.of(gateway, admin, rpc);
  }
}
