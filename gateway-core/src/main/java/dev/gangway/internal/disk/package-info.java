/**
 * File operations that need care: writes that survive a crash, locks between processes, the
 * ownership of what root creates, and noticing that a file has changed. Nothing here knows what the
 * files hold.
 */
@NullMarked
package dev.gangway.internal.disk;

import org.jspecify.annotations.NullMarked;
