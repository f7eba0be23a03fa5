/** @jest-environment ./test/support/jsdomWithNode.cjs */
import './rtkQuerySuite.js';
import './inheritSuite.js';
