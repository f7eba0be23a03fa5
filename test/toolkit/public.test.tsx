import './publicSuite.js';
