require('./load.js')('guard');
