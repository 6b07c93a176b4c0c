require('./load.js')('engine');
