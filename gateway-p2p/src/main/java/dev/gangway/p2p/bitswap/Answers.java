package dev.gangway.p2p.bitswap;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The answers to some of a peer's wants, which make one message. It is for one thread. */
final class Answers {
  /** A block up to this size is sent in place of a "have", as that saves a round trip. */
  private static final int SMALL = 1024;

  /** What an answer takes on the heap, beside its block. */
  private static final int ENTRY_BYTES = 250;

  private final List<Want> wants = new ArrayList<>();

  /** The wants that are met, with the bytes that are sent for each. */
  private final Map<Want, Integer> met = new HashMap<>();

  private final List<Block> blocks = new ArrayList<>();
  private final Map<Cid, Boolean> presences = new LinkedHashMap<>();
  private int bytesRead;

  void add(Want want, Optional<Block> block) {
    wants.add(want);
    if (block.isEmpty()) {
      if (want.sendDontHave()) {
        presences.put(want.cid(), false);
      }
      return;
    }
    bytesRead += block.get().size();
    if (want.type() == Want.Type.BLOCK || block.get().size() <= SMALL) {
      blocks.add(block.get());
      met.put(want, block.get().size());
    } else {
      presences.put(want.cid(), true);
      met.put(want, 0);
    }
  }

  boolean isEmpty() {
    return blocks.isEmpty() && presences.isEmpty();
  }

  int bytesRead() {
    return bytesRead;
  }

  /** A block that is mapped from the store takes no heap while the peer reads it. */
  long heapBytes() {
    return (long) ENTRY_BYTES * wants.size()
        + blocks.stream().filter(block -> !block.data().isDirect()).mapToLong(Block::size).sum();
  }

  BitswapMessage message() {
    return new BitswapMessage(List.of(), false, blocks, presences);
  }

  /** Tells the ledger that the message is being sent. */
  void settle(Ledger ledger) {
    met.forEach(ledger::met);
  }

  /** Tells the ledger that the message is not sent, so that the wants get another turn. */
  void putBack(Ledger ledger) {
    wants.forEach(ledger::putBack);
  }
}
