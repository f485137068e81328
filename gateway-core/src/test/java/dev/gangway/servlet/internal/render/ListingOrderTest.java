package dev.gangway.servlet.internal.render;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.unixfs.DirectoryEntry;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class ListingOrderTest {
  private static int compare(String one, String other) {
    return Integer.signum(
        ListingOrder.NAME.compare(
            new DirectoryEntry(one, Cid.EMPTY, 0), new DirectoryEntry(other, Cid.EMPTY, 0)));
  }

  @Test
  void namesComeAsAPersonWouldPutThem() {
    assertThat(
            List.of(
                ".x",
                "1",
                "02.png",
                "2.png",
                "10.png",
                "99999999999999999999",
                "a",
                "A1",
                "a9z",
                "a10",
                "B",
                "b"))
        .isSortedAccordingTo(ListingOrderTest::compare);
  }

  @Provide
  Arbitrary<String> names() {
    return Arbitraries.strings().withChars("019aA.:").ofMaxLength(4);
  }

  /** Paging would lose or repeat entries under an order that is not total. */
  @Property(seed = "1", tries = 5000)
  void theOrderIsTotal(
      @ForAll("names") String a, @ForAll("names") String b, @ForAll("names") String c) {
    assertThat(compare(a, b)).isEqualTo(-compare(b, a));
    assertThat(compare(a, b) == 0).isEqualTo(a.equals(b));
    assertThat(compare(a, b) < 0 && compare(b, c) < 0 && compare(a, c) >= 0).isFalse();
  }
}
