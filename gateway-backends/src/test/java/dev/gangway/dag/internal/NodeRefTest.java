package dev.gangway.dag.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockSource;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class NodeRefTest {
  @Test
  void aNodeThatTheCacheHasDroppedIsDecodedAgainAndItsBlockIsNotReportedTwice() throws IOException {
    Block block = Block.of(Multicodec.RAW, UTF_8.encode("a node"));
    BlockSource source = cid -> Optional.of(block);
    List<Block> reported = new ArrayList<>();
    DagReader dag =
        new DagReader(source, source.open(block.cid()), new NodeCache()).reportingTo(reported::add);
    NodeRef<StringBuilder> node =
        new NodeRef<>(
            dag, block.cid(), new StringBuilder("first"), loaded -> new StringBuilder("again"));
    System.gc();
    assertThat(node.get()).hasToString("again");
    assertThat(reported).isEmpty();
  }
}
