require('./load.js')('workbook');
