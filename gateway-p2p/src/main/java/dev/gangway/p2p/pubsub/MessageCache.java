package dev.gangway.p2p.pubsub;

import com.google.protobuf.ByteString;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The messages of the last few heartbeats, which peers may ask for, and the IDs of the messages
 * seen, which are kept for longer.
 */
final class MessageCache {
  static final int KEPT = 5;
  static final int OFFERED = 3;
  static final int SEEN = 120;
  private static final int MAX_KEPT = 128;
  private static final int MAX_SEEN = 4096;

  private record Kept(PubsubMessage message, long since) {}

  // The oldest first.
  private final Map<ByteString, Kept> kept = new LinkedHashMap<>();
  private final Map<ByteString, Long> seen = new LinkedHashMap<>();

  boolean hasSeen(ByteString id) {
    return seen.containsKey(id);
  }

  void see(ByteString id, long now) {
    seen.put(id, now);
    trim(seen, MAX_SEEN);
  }

  void keep(PubsubMessage message, long now) {
    kept.put(message.id(), new Kept(message, now));
    trim(kept, MAX_KEPT);
  }

  Optional<PubsubMessage> find(ByteString id) {
    return Optional.ofNullable(kept.get(id)).map(Kept::message);
  }

  List<PubsubMessage> toOffer(long now) {
    return kept.values().stream()
        .filter(each -> now - each.since() <= OFFERED)
        .map(Kept::message)
        .toList();
  }

  void heartbeat(long now) {
    kept.values().removeIf(each -> now - each.since() > KEPT);
    seen.values().removeIf(since -> now - since > SEEN);
  }

  private static void trim(Map<ByteString, ?> map, int limit) {
    if (map.size() > limit) {
      map.remove(map.keySet().iterator().next());
    }
  }
}
