/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_spacetime_EXPORTS
#define SPACETIME_API __GR_ATTR_EXPORT
#else
#define SPACETIME_API __GR_ATTR_IMPORT
#endif
