package dev.gangway.p2p;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Trust;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps named lists of peers over a restart, as a line of JSON for each peer. For one thread at a
 * time.
 */
final class AddressFile {
  private static final Logger LOG = LoggerFactory.getLogger(AddressFile.class);

  private static final Duration SAVE_EVERY = Duration.ofMinutes(10);

  /**
   * The first save comes early, so that a crash soon after the first start does not lose the peers
   * through which we would rejoin the network.
   */
  private static final Duration FIRST_SAVE_AFTER = Duration.ofSeconds(30);

  private final Path file;
  private Optional<Instant> dueAt = Optional.empty();
  private Map<String, List<PeerAddress>> saved = Map.of();

  AddressFile(Path file) {
    this.file = file;
  }

  /**
   * Skips any line that cannot be parsed. A peer that the operator once named comes back as a mere
   * {@link Trust#NEIGHBOUR}, since the settings may no longer name it.
   */
  Map<String, List<PeerAddress>> read() throws IOException {
    Map<String, List<PeerAddress>> lists = new HashMap<>();
    for (String line :
        Files.exists(file)
            ? TextFile.decode(Files.readAllBytes(file))
                .lines()
                .filter(text -> !text.isBlank())
                .toList()
            : List.<String>of()) {
      try {
        Json peer = Json.parse(Utf8.encode(line));
        PeerAddress address =
            new PeerAddress(
                PeerId.parse(peer.text("id")),
                peer.list("addresses", String.class).stream().map(Multiaddr::parse).toList(),
                peer.bool("local") ? Trust.NEIGHBOUR : Trust.STRANGER);
        lists.computeIfAbsent(peer.text("list"), name -> new ArrayList<>()).add(address);
      } catch (IllegalArgumentException e) {
        LOG.warn(
            "a line of {} is skipped: {}", file, Utf8.printable(String.valueOf(e.getMessage())));
      }
    }
    return lists;
  }

  /**
   * Whether the file is due to be saved. The wait starts at the first call, and again whenever this
   * returns true.
   */
  boolean isDue(Instant now) {
    boolean due = dueAt.filter(time -> !now.isBefore(time)).isPresent();
    dueAt = Optional.of(due ? now.plus(SAVE_EVERY) : dueAt.orElse(now.plus(FIRST_SAVE_AFTER)));
    return due;
  }

  void write(Map<String, List<PeerAddress>> lists) {
    if (lists.equals(saved)) {
      return;
    }

    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    lists.forEach(
        (list, peers) ->
            peers.forEach(
                peer ->
                    lines.writeBytes(
                        Json.line(
                            Json.fields(
                                "list",
                                list,
                                "id",
                                peer.id(),
                                "addresses",
                                peer.addresses(),
                                "local",
                                peer.trust() != Trust.STRANGER)))));
    try {
      DurableFiles.write(file, lines.toByteArray());
      saved = lists;
    } catch (IOException e) {
      LOG.warn("cannot save {}: {}", file, e.getMessage());
    }
  }
}
