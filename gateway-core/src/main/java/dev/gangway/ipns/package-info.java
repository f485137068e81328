/** Signed IPNS records. As with blocks, holding one means that it has been verified. */
@NullMarked
package dev.gangway.ipns;

import org.jspecify.annotations.NullMarked;
