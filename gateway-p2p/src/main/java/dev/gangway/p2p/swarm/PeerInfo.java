package dev.gangway.p2p.swarm;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.identity.WireAddresses;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * What a peer says of itself in an identify message.
 *
 * @param addresses the peer's listening addresses, without those that we cannot decode
 * @param observed our address, as the peer sees it
 */
public record PeerInfo(
    String agent,
    Set<String> protocols,
    List<Multiaddr> addresses,
    Optional<TransportAddress> observed) {
  static final PeerInfo UNKNOWN = new PeerInfo("", Set.of(), List.of(), Optional.empty());

  private static final int MAX_TEXT = 100;
  private static final int MAX_PROTOCOLS = 48;
  private static final int MAX_ADDRESSES = 16;
  private static final int MAX_ADDRESS_BYTES = 200;

  /** A push may leave fields out, and those keep their values. */
  PeerInfo updatedBy(ByteBuffer message) throws IOException {
    String name = agent;
    Set<String> spoken = new HashSet<>();
    List<Multiaddr> listening = new ArrayList<>();
    Optional<TransportAddress> seenAt = observed;
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      switch (in.field()) {
        case 2 ->
            Optional.of(in.bytes())
                .filter(
                    bytes ->
                        listening.size() < MAX_ADDRESSES && bytes.remaining() <= MAX_ADDRESS_BYTES)
                .flatMap(WireAddresses::decode)
                .ifPresent(listening::add);
        case 3 ->
            Optional.of(text(in.bytes()))
                .filter(protocol -> spoken.size() < MAX_PROTOCOLS)
                .ifPresent(spoken::add);
        case 4 -> seenAt = WireAddresses.decode(in.bytes()).flatMap(TransportAddress::of);
        case 6 -> name = Utf8.printable(text(in.bytes()));
        default -> in.skip();
      }
    }
    return new PeerInfo(
        name,
        spoken.isEmpty() ? protocols : Set.copyOf(spoken),
        listening.isEmpty() ? addresses : List.copyOf(listening),
        seenAt);
  }

  private static String text(ByteBuffer bytes) {
    return Utf8.decode(Bytes.copyOf(bytes.limit(Math.min(bytes.limit(), MAX_TEXT))));
  }
}
