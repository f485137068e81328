package dev.gangway.ipld;

import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.TextValue;

/** Works out how much heap it takes to decode the value that it visits, and to encode it again. */
final class ValueWeigher implements Visitor {
  private static final int VALUE_BYTES = 64;
  private static final int MAP_ENTRY_BYTES = 160;
  private static final int LINK_BYTES = 250;

  /** JSON may take six bytes for a character, and the output is copied once. */
  private static final int CHARACTER_BYTES = 14;

  private long values;
  private long bytes;

  long bytes() {
    return bytes;
  }

  @Override
  public void scalar(Value value) {
    if (value instanceof TextValue text) {
      bytes += (long) CHARACTER_BYTES * text.value().length();
    } else if (value instanceof BytesValue data) {
      bytes += 7L * data.value().remaining();
    } else if (value instanceof LinkValue link) {
      bytes += LINK_BYTES + 6L * link.cid().multihash().digestLength();
    } else if (value instanceof IntValue number) {
      bytes += number.value().bitLength();
    }
  }

  @Override
  public Visitor element(int index) {
    ValueBuilder.requireCount(++values);
    bytes += VALUE_BYTES;
    return this;
  }

  @Override
  public Visitor entry(String key) {
    bytes += MAP_ENTRY_BYTES + (long) CHARACTER_BYTES * key.length();
    return element(0);
  }
}
