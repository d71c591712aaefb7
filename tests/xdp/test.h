/* Makes a source file a test program in which each TEST() finds the rig open and reset. */
#pragma once

#include "rig.h"

#define TEST_FIRST() rig_open()
#define TEST_LAST() rig_close()
#define TEST_SETUP() rig_reset()
#define TEST_TEARDOWN() (void)0

#include "../unit/test.h"
