function yes = is_there(name)
[~, missing] = stat(beside(name));
yes = ~missing;
