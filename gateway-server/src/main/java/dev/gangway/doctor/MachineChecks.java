package dev.gangway.doctor;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.tls.ReloadingCertificate;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.nio.channels.NetworkChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.UnresolvedAddressException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The checks of the store, the disk and the addresses. They need no running gateway. */
public final class MachineChecks {
  private static final int FIRST_UNPRIVILEGED_PORT = 1024;
  private static final long LOW_SPACE = 1 << 30;
  private static final Duration RENEW_BEFORE = Duration.ofDays(14);

  private MachineChecks() {}

  public static Finding store(Path data) {
    if (!BlockStore.exists(data)) {
      return Finding.warning(
          "store",
          "there is none in " + data,
          "The first command that needs one makes it. If you have one elsewhere, name it with"
              + " --data.");
    }
    if (!Files.isWritable(data)) {
      return Finding.failure(
          "store",
          data + " cannot be written to by " + System.getProperty("user.name"),
          "Run this as the user who runs the server.");
    }
    try (BlockStore store = BlockStore.open(data)) {
      for (Holder newest : store.holders().newest(1, false)) {
        // One block shows whether the packs can be read.
        for (Cid root : newest.roots().stream().limit(1).toList()) {
          var unused = store.find(root);
        }
      }
      return Finding.ok(
          "store",
          data
              + " opens; imports, pins and versions: "
              + store.holders().countUpTo(Long.MAX_VALUE)
              + ", "
              + Bytes.readableSize(store.size())
              + ". \"gangway verify\" checks every block");
    } catch (IOException | GatewayException e) {
      return Finding.failure(
          "store",
          data + ": " + e.getMessage(),
          "Run \"gangway verify\", and see Repair in docs/store.md.");
    }
  }

  public static Finding disk(Path data) {
    Path existing = data.toAbsolutePath();
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    long free = existing.toFile().getUsableSpace();
    String found = Bytes.readableSize(free) + " is free for " + data;
    return free >= Math.min(LOW_SPACE, existing.toFile().getTotalSpace() / 10)
        ? Finding.ok("disk", found)
        : Finding.failure(
            "disk",
            "only " + found,
            "Make room with \"gangway remove\" and \"gangway gc\", or lower cache-size.");
  }

  /** Checks that a server could listen on an address, by binding it for a moment. */
  public static Finding freeAddress(InetSocketAddress address, boolean udp, String flag) {
    String shown = address.getHostString() + ":" + address.getPort() + (udp ? " (UDP)" : "");
    try (NetworkChannel socket = udp ? DatagramChannel.open() : ServerSocketChannel.open()) {
      socket.bind(new InetSocketAddress(address.getHostString(), address.getPort()));
      return Finding.ok("listener", shown + " is free for " + flag + ", and no server runs there");
    } catch (IOException | UnresolvedAddressException e) {
      return Finding.failure(
          "listener",
          shown
              + " cannot be listened on: "
              + requireNonNullElse(e.getMessage(), "the host is unknown"),
          (address.getPort() < FIRST_UNPRIVILEGED_PORT
                  ? "A port below 1024 needs root, or the systemd unit. "
                  : "")
              + "Stop anything that uses it, or choose another address with "
              + flag
              + ".");
    }
  }

  /**
   * Checks that the server can read a file at its start, or if {@code written} is true, can write
   * it. Returns nothing if all is well.
   */
  public static Optional<Finding> file(Path file, String setting, boolean written) {
    Path folder = requireNonNullElse(file.toAbsolutePath().getParent(), file);
    boolean usable =
        written ? Files.isWritable(Files.exists(file) ? file : folder) : Files.isReadable(file);
    return usable
        ? Optional.empty()
        : Optional.of(
            Finding.failure(
                "file",
                file + " cannot be " + (written ? "written" : "read"),
                "Make it usable, or change " + setting + "."));
  }

  public static Finding certificate(Path chain, Path key) {
    try {
      Instant expiry = ReloadingCertificate.expiryOf(chain, key);
      String found =
          chain + (expiry.isAfter(Instant.now()) ? " is valid until " : " expired at ") + expiry;
      return expiry.isAfter(Instant.now().plus(RENEW_BEFORE))
          ? Finding.ok("tls", found)
          : expiry.isAfter(Instant.now())
              ? Finding.warning("tls", found, "Renew it.")
              : Finding.failure("tls", found, "Renew it.");
    } catch (IOException e) {
      return Finding.failure(
          "tls",
          e instanceof FileSystemException
              ? e.getMessage() + " cannot be read"
              : String.valueOf(e.getMessage()),
          "Check tls-cert and tls-key.");
    }
  }

  /**
   * Returns a warning if this is Linux, and it resets the connections that are queued in a
   * listening socket when that closes.
   */
  public static Optional<String> connectionMigration() {
    try {
      return Files.readAllLines(Path.of("/proc/sys/net/ipv4/tcp_migrate_req")).equals(List.of("0"))
          ? Optional.of(
              "a connection that arrives in the very moment when a server closes its port can be"
                  + " lost; \"sysctl net.ipv4.tcp_migrate_req=1\" prevents that")
          : Optional.empty();
    } catch (IOException noSuchSetting) {
      return Optional.empty();
    }
  }
}
