/** Writing files so that they survive a crash. */
@NullMarked
package dev.gangway.internal.disk;

import org.jspecify.annotations.NullMarked;
