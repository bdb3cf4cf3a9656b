/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The exact demapper of short blocks, such as the symbols of one channel use. It weighs every
 * candidate for a block, and so gives what the BCJR would. But its lanes take the blocks of one
 * frame, where the BCJR's take frames. */
#pragma once

#include "detect/bcjr.h"

#define STC_JOINT_MOST_BITS 10       /* in a block */
#define STC_JOINT_LARGEST_COST 80.0F /* over the best candidate's; it limits the LLRs */

/* The task needs no trellis. A block is shape->order + 1 steps, each disturbed by all before it in
 * the block; only `prior`, `channel` and `extrinsic` of a frame are used. */
STC_DECLARE_VARIANTS(stc_bcjr_kernel, stc_joint);
