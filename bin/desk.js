require('./load.js')('desk');
