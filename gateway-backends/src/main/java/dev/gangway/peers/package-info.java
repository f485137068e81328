/**
 * What is known of each source of blocks, whatever protocol it speaks: how well it answers, when it
 * may be asked again, and whether it is banned. Nothing here opens a connection.
 */
@NullMarked
package dev.gangway.peers;

import org.jspecify.annotations.NullMarked;
