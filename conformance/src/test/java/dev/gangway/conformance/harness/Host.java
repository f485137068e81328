package dev.gangway.conformance.harness;

import java.io.Closeable;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * A host of its own, in a network namespace with no way out of the machine. It needs root, iproute2
 * and nftables.
 */
public final class Host implements Closeable {
  private static final AtomicInteger MADE = new AtomicInteger();

  private final String name =
      "gangway-" + ProcessHandle.current().pid() + "-" + MADE.incrementAndGet();

  /** Its one bridge, "lan", has the given addresses. */
  public Host(String... addresses) {
    Command.shell("ip netns add $1", name).run().ok();
    run("ip link set lo up; ip link add lan type bridge mcast_snooping 0; ip link set lan up");
    Stream.of(addresses).forEach(address -> run("ip address add " + address + " dev lan"));
  }

  /** Plugs its link "wan" into another host's bridge. */
  public Host plugInto(Host network, String address) {
    String port = "port" + MADE.incrementAndGet();
    run(
        "ip link add wan type veth peer name "
            + port
            + " netns "
            + network.name
            + "; ip address add "
            + address
            + " dev wan; ip link set wan up; ip route add default dev wan");
    network.run("ip link set " + port + " master lan up");
    return this;
  }

  /** As {@link #plugInto}, behind a router. */
  public Host behind(Host router, String address, String gateway) {
    plugInto(router, address).run("ip route replace default via " + gateway);
    return this;
  }

  /** Makes it a home router, which lets in only the answers to what has gone out. */
  public Host masquerading() {
    run(
        "sysctl -qw net.ipv4.ip_forward=1; nft 'add table inet home; add chain inet home out { type"
            + " nat hook postrouting priority 100; }; add rule inet home out oifname wan"
            + " masquerade; add chain inet home in { type filter hook input priority 0; }; add rule"
            + " inet home in iifname wan ct state new drop'");
    return this;
  }

  public String run(String script) {
    return inside(Command.shell(script)).run().ok();
  }

  public Command inside(Command command) {
    command.builder().command().addAll(0, List.of("ip", "netns", "exec", name));
    return command;
  }

  @Override
  public void close() {
    Command.shell("ip netns delete $1", name).run().ok();
  }
}
